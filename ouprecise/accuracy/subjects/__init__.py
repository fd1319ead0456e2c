"""What is audited: a function, in this process or in a child, or a program in any language."""
