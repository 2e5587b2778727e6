"""Adapters on a pretrained encoder. Nothing else imports PyTorch."""
