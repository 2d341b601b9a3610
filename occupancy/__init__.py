"""What is: typologies, the cube, IPF, the base-year estimate and the accounts."""
