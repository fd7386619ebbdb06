# Subsets and sums of long vectors.

#' Evenly spaced elements of a vector, to bound the cost of a check
#' @param values Vector.
#' @param most Whole number: how many to keep.
#' @noRd
thin_evenly <- function(values, most) {
  if (length(values) <= most) values else values[seq(1, length(values), length.out = most)]
}

#' The cells that fit worst, when there are too many to refine them all
#' @param cells Integer vector: indices of `misfit`.
#' @param misfit Numeric vector.
#' @param most Number: how many to keep.
#' @noRd
worst_first <- function(cells, misfit, most) {
  if (length(cells) <= most) cells else cells[order(-misfit[cells])[seq_len(floor(most))]]
}

#' The sum of some values in each group, without their `NA`
#' @param values,groups Numeric vectors.
#' @param count Whole number: the groups.
#' @noRd
sums_by <- function(values, groups, count) {
  replace(numeric(count), sort(unique(groups)), rowsum(as.double(values), groups, na.rm = TRUE))
}
