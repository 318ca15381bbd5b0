"""F and g: reading them, evaluating them in several arithmetics, their Taylor series and their smoothness."""
