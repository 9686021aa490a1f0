"""What all plots share: style, panels, axes and curves."""
