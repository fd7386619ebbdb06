ratio_errors <- function(fit, targets, control) NULL
