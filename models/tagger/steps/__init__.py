"""What decides a tagger's output beside its weights: its language, its steps and their lists."""

from sureparse.models.tagger.steps.stored import STEPS, Steps, TaggerStep

__all__ = ["STEPS", "Steps", "TaggerStep"]
