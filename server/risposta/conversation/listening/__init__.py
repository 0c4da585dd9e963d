"""One record of the player's notes, and what is made of it: hands, harmony and phrases."""
