# The one way to compare numbers within a tolerance. That of `expect_equal()` turns absolute when
# the expected values are smaller than it, as intensities often are, and it then accepts zero.

# Expects `object` to be within a share `tolerance` of `expected`.
#
# By default that holds for each element: |object - expected| <= tolerance |expected|. With `rms`
# it holds for the root mean square of each side, which is how a map's tolerance is defined.
#
# Lists and data frames are compared part by part, and images by their pixels. Lengths, missing
# values, grids and all that is not a number must agree, as must any names and dimensions that
# `expected` has. One expected number serves for a whole vector. If `expected` holds no finite
# number other than zero, the expectation fails, so an empty or zero `object` can never pass.
expect_relative <- function(object, expected, tolerance, rms = FALSE, label = NULL) {
  stopifnot(length(tolerance) == 1, tolerance > 0, tolerance < 1, isTRUE(rms) || isFALSE(rms))
  label <- if (is.null(label)) paste0("`", deparse1(substitute(object)), "`") else label
  parts <- paired_parts(object, expected, label)
  faults <- unlist(lapply(parts, relative_fault, tolerance, rms))
  has_size <- function(part) any(is.finite(part$expected) & part$expected != 0)
  if (length(faults) == 0 && !any(vapply(parts, has_size, NA))) {
    faults <- paste(label, "is compared with nothing that has a size.")
  }
  testthat::expect(length(faults) == 0, paste(faults, collapse = "\n"))
  invisible(object)
}

# The error of `values` as a share of `truth`, in root mean square.
relative_rms <- function(values, truth) sqrt(sum((values - truth)^2) / sum(truth^2))

# A list with an entry for each vector of numbers in both objects, or for each `fault` of form.
paired_parts <- function(object, expected, label) {
  fault <- form_fault(object, expected)
  if (!is.null(fault)) {
    return(list(list(fault = paste(label, fault))))
  }
  if (inherits(expected, "im")) {
    return(paired_parts(object$v, expected$v, label))
  }
  if (is.list(expected)) {
    keys <- if (is.null(names(expected))) seq_along(expected) else names(expected)
    parts <- Map(paired_parts, unclass(object), unclass(expected), sprintf("%s$%s", label, keys))
    return(unlist(parts, recursive = FALSE, use.names = FALSE))
  }
  if (is.numeric(expected)) {
    expected <- rep_len(as.double(expected), length(object))
    list(list(label = label, object = as.double(object), expected = expected))
  }
}

# How two objects differ in anything but their numbers, or `NULL`.
form_fault <- function(object, expected) {
  if (!is.list(expected) && !is.numeric(expected)) {
    return(if (!identical(object, expected)) "is not as expected.")
  }
  form <- function(x) {
    list(
      kind = c(is.list(x), is.numeric(x), is.data.frame(x), inherits(x, "im")),
      length = if (is.numeric(expected) && length(expected) == 1) length(x) > 0 else length(x),
      names = names(x),
      dim = dim(x),
      dimnames = dimnames(x)
    )
  }
  wanted <- Filter(Negate(is.null), form(expected))
  differs <- !mapply(identical, form(object)[names(wanted)], wanted)
  if (any(differs)) {
    paste0("differs in its ", toString(names(wanted)[differs]), ".")
  } else if (inherits(expected, "im") && !spatstat.geom::compatible(object, expected)) {
    "has other pixels."
  }
}

# What is wrong with an entry of `paired_parts()`, or `NULL`.
relative_fault <- function(part, tolerance, rms) {
  if (!is.null(part$fault)) {
    return(part$fault)
  }
  finite <- is.finite(part$expected)
  got <- part$object[finite]
  wanted <- part$expected[finite]
  if (!all(is.finite(got)) || !identical(part$object[!finite], part$expected[!finite])) {
    return(paste(part$label, "differs in its missing or infinite values."))
  }
  if (all(got == wanted)) {
    return(NULL)
  }
  errors <- if (rms) relative_rms(got, wanted) else abs(got / wanted - 1)
  worst <- which.max(errors)
  where <- if (rms) {
    "in root mean square"
  } else {
    sprintf("at element %d (%.7g for %.7g)", which(finite)[worst], got[worst], wanted[worst])
  }
  if (errors[worst] > tolerance) {
    sprintf("%s is off by %.3g %s, over %.3g.", part$label, errors[worst], where, tolerance)
  }
}
