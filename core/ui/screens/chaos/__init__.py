"""The stability and chaos page."""
