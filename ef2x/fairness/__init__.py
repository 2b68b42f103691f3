"""The checker: EF, EF1 and EFkX from their definitions. It shares no logic with the proof."""
