"""What is sampled, as arrays: the network, the gene trees and their embedding."""
