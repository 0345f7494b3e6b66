"""Solutions in numbers: QZ, high precision, moments and the choice of stable roots."""
