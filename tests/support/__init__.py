"""What the tests share: real servers, and the product run as a user runs it."""
