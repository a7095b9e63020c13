"""What a certificate says, and the checking of its proof with a second solver."""
