"""An engine as text. `steps` and `header` say what is written, and each language says how.

Nothing that a user typed is written as it was typed. Words come from fixed lists, and numbers are
written afresh from their values, so no input can end a comment or become code.
"""
