"""Signal strength: how strongly each frame arrives, and what a listener decodes of several."""
