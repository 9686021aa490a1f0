"""The reservation as a POMDP: beliefs, actions, and the update after a feedback."""
