"""Runs the checks on the node's latest seconds, while the samples go on."""

from collections import deque
from contextlib import suppress
from typing import Any

from ...attitude.pipeline import Pipeline
from ...checks.check import Context, Lag
from ...checks.review import Review
from ...finding import Finding
from ...messages.kinds import lack_of_counter
from .backlog import Backlog

_MOUNT_REVIEWS = 6
"""For this many seconds, /tf_static may still be on its way."""


class LiveChecks:
    def __init__(self, pipeline: Pipeline, lock: Any, seconds: int) -> None:
        """They remember this many seconds. `review` takes the pipeline's lock by itself."""
        self._pipeline, self._lock, self._seconds = pipeline, lock, seconds
        self.hints: list[str] = []
        self.aid_counts: dict[str, int] = {}
        """How many samples of the latest review used each aid."""
        self.mount_problem = ""
        """Why a frame has had no mount since the last review, if one has had none."""
        self._reviews, self._is_reviewing = 0, False
        self.reset()

    def reset(self) -> None:
        self._review = Review(self._pipeline.settings, self._seconds)
        self._lags: deque[Lag] = deque(maxlen=self._seconds)
        self.backlog, self._pipeline.intake.stamper.zeros = Backlog(), 0

    def catch_up(self) -> None:
        """Take in a backlog that has grown long without a review."""
        if not self._is_reviewing:
            with suppress(Exception):  # The next review meets it again, and reports it.
                self._add_backlog()

    def evidence(self, message_type: str) -> tuple[Review, Context]:
        self._add_backlog()
        return self._review, self._context(message_type)

    def review(self, message_type: str, lag: Lag | None = None) -> list[Finding]:
        """Call it each second. Judging takes milliseconds, so it happens outside the lock."""
        pipeline = self._pipeline
        with self._lock:
            backlog, self.backlog = self.backlog, Backlog()
            batch, review, self._is_reviewing = backlog.batch(pipeline), self._review, True
            context = pipeline.body and self._context(message_type)
            text, self.mount_problem = pipeline.mount_problem or self.mount_problem, ""
            self._reviews += pipeline.frame_id is not None
            self._lags.append(lag or Lag(0.0, False))
        self.aid_counts = backlog.aid_counts(pipeline.settings)
        is_overdue = text and self._reviews > _MOUNT_REVIEWS
        findings = [Finding("mount_unknown", text, is_error=True)] if is_overdue else []
        try:
            if batch:
                review.add(batch)
            if context:
                findings += review.findings(context)
                self.hints = review.hints()
        except Exception as error:  # The angles do not depend on the checks, so they go on.
            text = "The checks failed with {error}, so faults may go unnamed. Please report this."
            findings.append(Finding("check_failed", text, figures={"error": repr(error)}))
        finally:
            review.next_second()
            self._is_reviewing = False
        return findings

    def _add_backlog(self) -> None:
        backlog, self.backlog = self.backlog, Backlog()
        if batch := backlog.batch(self._pipeline):
            self._review.add(batch)

    def _context(self, kind: str) -> Context:
        body, frame_id, tree = self._pipeline.body, self._pipeline.frame_id, self._pipeline.tree
        assert body and frame_id is not None
        return Context(body, frame_id, tree, self._lags, "", kind, lack_of_counter(kind))
