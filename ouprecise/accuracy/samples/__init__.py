"""Do simulated estimates follow the exact law? If not, which slip would explain them?"""
