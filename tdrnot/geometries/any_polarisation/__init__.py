"""Light in the plane of z and x, for any geometry that otherwise keeps m.

Such light keeps the mirror y → -y, so a state has an even and an odd block. A row is a series of
sheets, one for each m, and each sheet is a row of the axial geometry. The even block's sheets stand
for cos mφ. Those of the odd block stand for sin mφ, so it lacks the first.

May import: support, model, kernels, partial_waves.
"""
