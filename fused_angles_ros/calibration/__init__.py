"""A recording or a routine in, settings out. The checks do the comparing."""
