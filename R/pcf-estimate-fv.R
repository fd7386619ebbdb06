# Estimates that come as spatstat's tables of a summary function, of class `fv`.

# Clustering and a poor trend leave the outer half of an estimate within a factor of two or so of 1.
least_table_tail <- 0.1

#' An estimate from spatstat's table, averaged over rings
#'
#' Weighting by area tames the spike that dividing by `r` puts near zero.
#' @param x An `fv`.
#' @param name String: the argument.
#' @param X A `ppp`, or `NULL`: the points, whose number says how precise the table is.
#' @inheritParams estimate_pcfs
#' @noRd
read_estimate <- function(x, name, X = NULL, rmin = NULL, rmax = NULL) {
  check_is_pcf(x, name)
  r <- x[[spatstat.explore::fvnames(x, ".x")]]
  g <- x[[spatstat.explore::fvnames(x, ".y")]]
  usable <- which(is.finite(g) & is.finite(r) & r > 0 & r <= min(rmax, Inf))
  usable <- usable[order(r[usable])]
  if (length(usable) < 3) {
    abort(
      "bad_pcf",
      paste(backquote(name), "has fewer than three finite values."),
      "Estimate it from more points, or over more distances."
    )
  }
  check_table_tail(r, g, name)
  r <- r[usable]
  rmax <- max(r)
  edges <- ring_edges(if (is.null(rmin)) max(rmax / 25, r[1]) else rmin, rmax)
  ring <- findInterval(r, edges, left.open = TRUE, all.inside = TRUE)
  bounds <- c(max(0, 1.5 * r[1] - 0.5 * r[2]), (r[-1] + r[-length(r)]) / 2, rmax)
  areas <- pi * diff(bounds^2)
  sums <- rowsum(cbind(areas * pmax(g[usable], 0), areas), ring)
  # Without the points: a few hundred, in the square for which spatstat would choose this `rmax`.
  crowding <- if (is.null(X)) (75 / rmax)^2 else max(npoints(X), 2)^2 / spatstat.geom::area(X)
  edges <- bounds[c(which(!duplicated(ring)), length(bounds))]
  new_estimate(edges, sums[, 1] / sums[, 2], crowding / 2 * sums[, 2])
}

#' Refuses a table that is not the pair correlation of points in the plane
#'
#' J, the mark correlation and others are 1 for a Poisson process too, so the table's name decides.
#' A table that users made themselves may have no name, and is then taken at their word.
#' @inheritParams read_estimate
#' @noRd
check_is_pcf <- function(x, name) {
  refuse <- function(cause, ...) {
    abort(
      "bad_pcf",
      paste0(backquote(name), " is not a pair correlation in the plane: ", cause, "."),
      "Pass the result of `pcf()` or `pcfinhom()`. `pcf()` also converts a K function.",
      ...
    )
  }
  columns <- c(attr(x, "argu"), attr(x, "valu"))
  if (length(columns) != 2 || !all(vapply(unclass(x)[columns], is.numeric, NA))) {
    refuse("it lacks a column of distances or of values")
  }
  if (any(abs(unlist(unclass(x)[c("theo", "pooltheo")]) - 1) > 1e-6, na.rm = TRUE)) {
    refuse("its Poisson value, \"theo\", is not 1")
  }
  named <- summary_names(x)
  foreign <- named[!grepl("^(g|pcf|PCF)[._]?(hat|inhom|[0-9]*)$", named)]
  rename <- "If it is a pair correlation, say so with `attr(x, \"fname\") <- \"g\"`."
  if (length(named) == 1 && length(foreign) == 1) {
    refuse(paste("it is the summary function", quoted(named)), rename)
  }
  if (columns[2] == "theo") {
    refuse("its recommended column is the Poisson value", "`fvnames(x, \".y\") <-` picks another.")
  }
  space <- other_space(x)
  if (!is.null(space)) {
    refuse(paste("its distances are", space))
  }
  if (length(foreign) > 0) {
    # Arithmetic on several tables names the result after the user's variables.
    warn(
      "doubtful_pcf",
      paste0(backquote(name), " combines the tables ", quoted(named), ", of an unknown kind."),
      "It is taken as a pair correlation.",
      rename
    )
  }
}

#' Warns of a table that ends near 0
#'
#' `pcf()` takes any table for a K function and names the result g, so only the values can show
#' that it was given another. That of an L function is about `1 / (2 pi r)`, which passes for a pair
#' correlation if the distances are all under 2.
#' @param r,g Numeric vectors: the distances and the values.
#' @param name String: the argument.
#' @noRd
check_table_tail <- function(r, g, name) {
  known <- is.finite(r) & is.finite(g)
  tail <- mean(g[known & r > max(r[known]) / 2])
  if (tail < least_table_tail) {
    warn(
      "doubtful_pcf",
      paste0(
        backquote(name),
        " is about ",
        signif(tail, 2),
        " at its longest distances, where a pair correlation returns to 1."
      ),
      "`pcf()` converts a K function, and gives nonsense for L, G or any other.",
      "If it is a pair correlation, estimate it further out, and check the scale of its intensity."
    )
  }
}

#' The summary functions that a table was computed from, such as "g" for `pmax(g[inhom], 0)`
#' @inheritParams read_estimate
#' @noRd
summary_names <- function(x) {
  label <- as.character(attr(x, "fname"))[1]
  if (is.na(label) || !nzchar(label)) {
    return(character())
  }
  bare <- gsub("\\[[^]]*\\]", "", label)
  found <- tryCatch(all.vars(str2lang(bare)), error = function(e) NULL)
  if (length(found) > 0) found else label
}

#' Where distances were measured, if spatstat marks the table as `g[L]` or `g[3]`; or else `NULL`
#'
#' A planar table between types has two subscripts, which may be types that are named "L" or "3".
#' @inheritParams read_estimate
#' @noRd
other_space <- function(x) {
  subscripts <- as.character(attr(x, "fname"))[2]
  if (grepl("^L$|^list[(]L, ?(inhom|I[)]|[^,]*[,~])", subscripts)) {
    "along a network of lines"
  } else if (identical(subscripts, "3")) {
    "in three dimensions"
  }
}
