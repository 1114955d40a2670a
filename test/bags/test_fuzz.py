import subprocess
import sys
from pathlib import Path


def test_damaged_input_gives_a_result_or_a_clear_error():
    command = [sys.executable, Path(__file__).parents[1] / "support/fuzz.py", "1400"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "results" in result.stdout and "clear errors" in result.stdout
