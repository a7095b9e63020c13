"""Terms and models as text. The kernel reads that text back, so a fault here can only spoil a certificate."""
