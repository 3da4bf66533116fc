"""What to buy: the packages on offer, the changed studies that they make, and the search among them."""
