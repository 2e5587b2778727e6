"""Written rules that correct the networks' reading of Korean with Sejong tags."""
