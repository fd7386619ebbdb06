# PROJ may fetch grids of datum shifts. No test needs one, or may use the network.
if (requireNamespace("sf", quietly = TRUE)) {
  sf::sf_proj_network(FALSE)
}
if (requireNamespace("terra", quietly = TRUE) && "projNetwork" %in% getNamespaceExports("terra")) {
  terra::projNetwork(FALSE)
}
