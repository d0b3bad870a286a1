"""A diatomic molecule: finite elements times harmonics, in prolate spheroidal coordinates.

The nuclei are at z = ∓a. With the semi-minor axis s and u = √(s² + a²), a point is at z = uη and
ρ = s √(1 - η²), and the volume element is J du dη dφ with J = u² - a²η².

May import: support, model, partial_waves.
"""
