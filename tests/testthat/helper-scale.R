# For tests whose `lambda` is far from their points on purpose, and is not to be rescaled.
allow_scale <- function(code) suppressWarnings(code, classes = "ppkrige_scale")
