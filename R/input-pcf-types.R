# A square list-matrix of pair correlations, as users pass it for several types.

#' Whether an object is a matrix whose entries are R objects
#' @param x Any object.
#' @noRd
is_list_matrix <- function(x) is.list(x) && is.matrix(x) && !is.data.frame(x)

#' The pair correlations of several types, from a matrix of functions or of estimates
#' @inheritParams resolve_pcf
#' @noRd
resolve_pcf_matrix <- function(pcf, patterns, lambda) {
  if (inherits(pcf, "fasp") && ncol(pcf$which) == nrow(pcf$which)) {
    # spatstat's own array of estimates, from `alltypes()`.
    pcf <- array(pcf$fns[pcf$which], dim(pcf$which), dimnames(pcf$which))
  }
  pcf <- match_pcf_types(pcf, patterns)
  pair <- type_pairs(length(patterns))
  labels <- entry_labels(pcf)
  check_entries(pcf, labels)
  if (any(vapply(pcf, inherits, NA, "fv"))) {
    estimates <- Map(
      function(k, l) entry_estimate(pcf, labels, patterns, k, l),
      pair[, 1],
      pair[, 2]
    )
    peaks <- unlist(Map(surface_peak, lambda, patterns))
    return(fit_jointly(estimates, peaks, unitname(patterns[[1]])))
  }
  resolve_entry <- function(k, l) {
    sides <- given_sides(pcf, k, l)
    if (length(sides) == 2) {
      check_symmetric(pcf[sides], labels[sides], patterns[[k]])
    }
    resolve_one_pcf(pcf[[sides[1]]], labels[sides[1]], patterns[[k]], if (k == l) lambda[[k]])
  }
  Map(resolve_entry, pair[, 1], pair[, 2])
}

#' The matrix with its rows and columns in the order of the types
#' @inheritParams resolve_pcf
#' @noRd
match_pcf_types <- function(pcf, patterns) {
  types <- names(patterns)
  example <- "Build it as `matrix(list(g11, g12, g12, g22), 2, dimnames = list(types, types))`."
  if (!is_list_matrix(pcf) || nrow(pcf) != ncol(pcf)) {
    wanted <- paste("`NULL` or a square list-matrix for", length(patterns), "types")
    abort_argument("pcf", wanted, pcf, example)
  }
  if (is.null(types)) {
    if (length(pcf) != 1) {
      abort(
        "bad_argument",
        paste("`pcf` is for", nrow(pcf), "types, but `X` has none."),
        "Types are the levels of factor marks, or the names of a list of patterns."
      )
    }
    return(pcf)
  }
  named_once <- function(given) all(table(factor(given, types)) == 1)
  if (!all(named_once(rownames(pcf)), named_once(colnames(pcf)))) {
    abort(
      "bad_argument",
      "The rows and columns of `pcf` must name each type once.",
      paste0("The types are ", toString(encodeString(types, quote = "\"")), "."),
      example
    )
  }
  pcf[types, types, drop = FALSE]
}

#' How messages call each entry
#' @param pcf List-matrix.
#' @noRd
entry_labels <- function(pcf) {
  if (length(pcf) == 1) {
    return("pcf")
  }
  quoted <- encodeString(rownames(pcf), quote = "\"")
  paste0("pcf[[", quoted[row(pcf)], ", ", quoted[col(pcf)], "]]")
}

#' Refuses a matrix that leaves a pair of types without a function or an estimate
#' @param pcf List-matrix.
#' @param labels Character vector, from `entry_labels()`.
#' @noRd
check_entries <- function(pcf, labels) {
  absent <- matrix(vapply(pcf, is.null, NA), nrow(pcf))
  usable <- vapply(pcf, function(entry) is.function(entry) || inherits(entry, "fv"), NA)
  bad <- which(!usable & !(absent & !t(absent)))[1]
  if (!is.na(bad)) {
    abort_argument(
      labels[bad],
      "a function, or an estimate of class \"fv\"",
      pcf[[bad]],
      "Only one of the two entries for a pair of types may be `NULL`."
    )
  }
}

#' The indices of the entries that were given for a pair of types: one or two
#' @param k,l Whole numbers.
#' @inheritParams check_entries
#' @noRd
given_sides <- function(pcf, k, l) {
  sides <- unique(c(k + nrow(pcf) * (l - 1), l + nrow(pcf) * (k - 1)))
  sides[!vapply(pcf[sides], is.null, NA)]
}

#' Refuses two functions that differ though they describe the same pair of types
#' @param pair List of two functions.
#' @param labels Two strings.
#' @param X A `ppp`.
#' @noRd
check_symmetric <- function(pair, labels, X) {
  diameter <- frame_diameter(list(X))
  values <- lapply(pair, function(g) {
    rays <- if (is_anisotropic(g)) 4 else 1
    rep_len(kernel_values(g, diameter * 2^(-63:0 / 4), rays, diameter), 4 * 64)
  })
  if (any(abs(values[[1]] - values[[2]]) > 1e-6 * (1 + abs(values[[1]])))) {
    abort(
      "bad_pcf",
      paste0(backquote(labels[1]), " and ", backquote(labels[2]), " differ."),
      "They describe the same pairs of points. Pass one function for both, or `NULL` for one."
    )
  }
}

#' The rings for a pair of types, from one estimate or from both
#' @param patterns List of `ppp`.
#' @inheritParams given_sides
#' @inheritParams check_entries
#' @noRd
entry_estimate <- function(pcf, labels, patterns, k, l) {
  sides <- given_sides(pcf, k, l)
  if (!all(vapply(pcf[sides], inherits, NA, "fv"))) {
    abort(
      "bad_pcf",
      "`pcf` mixes functions and estimates.",
      "Estimates are made admissible together, which would change the functions too.",
      "Pass only functions, only estimates of class \"fv\", or `NULL`."
    )
  }
  both <- Map(read_table_for, pcf[sides], labels[sides], patterns[c(k, l)[seq_along(sides)]])
  estimate <- do.call(rbind, unname(both))
  # The cross pairs of two densities are twice the geometric mean of each type's own.
  crowding <- vapply(
    patterns[c(k, l)],
    function(X) max(npoints(X), 2)^2 / spatstat.geom::area(X),
    0
  )
  areas <- pi * (estimate$to^2 - estimate$from^2)
  estimate$pairs <- sqrt(prod(crowding)) * areas / if (k == l) 2 else length(sides)
  estimate[order(estimate$from), ]
}
