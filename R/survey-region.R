# The study region of a survey whose points have no window. Strips count as searched only inside
# it, so a region that is dropped for a stray point adds strips that nobody searched to the effort.

# Sightings beyond a region are too sparse for a search if their density there is below this share
# of that inside.
least_searched_density <- 1 / 3

#' Whether the sightings outside a window are strays, and no sign of a search beyond it
#' @param outside Integer vector: their indices.
#' @param region An `owin`.
#' @inheritParams settle_sightings
#' @noRd
are_strays <- function(outside, at, strips, region) {
  few <- are_few(length(outside), length(at$x))
  if (length(outside) >= length(at$x) / 2) {
    return(FALSE)
  }
  rings <- strip_rings(strips$segments, strips$width)
  searched <- rings_area(unite_rings(rings, window_rings(region)))
  beyond <- max(rings_area(unite_rings(rings)) - searched, 0)
  expected <- (length(at$x) - length(outside)) * beyond / searched
  sparse <- length(outside) < least_searched_density * expected
  if (few == sparse) {
    return(few)
  }
  # With one sign of the two, they must also be near: by an error of position, or within a strip.
  gap <- max(spatstat.geom::distfun(exact_outline(region))(at$x[outside], at$y[outside]))
  gap <= (1 + 1e-6) * strips$width * if (few) width_slack else 1
}

#' The study region that `window` gives, and the sightings that are left out for it
#' @param region An `owin`: the `window` of the fit.
#' @inheritParams settle_sightings
#' @return List: the `region`, or `NULL` if the search went beyond it; and the indices `left_out`.
#' @noRd
study_region <- function(region, at, strips) {
  outside <- setdiff(seq_along(at$x), points_in(at, region))
  if (length(outside) == 0) {
    return(list(region = region))
  }
  finding <- paste0(
    "`X` has ",
    count_of(length(outside), "point"),
    " outside `window`, in ",
    describe_origins(at, outside),
    "."
  )
  if (are_strays(outside, at, strips, region)) {
    warn(
      "region",
      finding,
      "`window` is the study region, so what lies outside it is left out, points and strips alike.",
      "Correct or remove those rows. If the search did go beyond `window`, widen it."
    )
    return(list(region = region, left_out = outside))
  }
  tell <- if (are_few(length(outside), length(at$x))) warn else inform
  tell(
    "region",
    finding,
    "So `window` is not taken as the study region, and the strips count as searched beyond it.",
    "If the search stopped at its border, remove those rows."
  )
  list()
}
