"""Read what people type: text, units, formulas, tables and TOML.

May import: support, pulses.
"""
