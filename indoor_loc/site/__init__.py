"""What is known of a building: plan, mesh, sample points, radio map, and the folder that holds them."""
