"""One self-contained web page on a model's accuracy and errors."""
