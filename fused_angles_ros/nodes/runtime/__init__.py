"""What any of our nodes needs as a process: arguments, parameters, spinning and a clean end."""
