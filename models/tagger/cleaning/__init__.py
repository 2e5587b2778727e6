"""The steps that make text ordinary before it is read. Offsets stay those of what was written."""
