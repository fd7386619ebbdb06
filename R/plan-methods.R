#' Look at a plan
#'
#' `plot()` draws two panels. The first maps the choices in blue, numbered in their order, with what
#' was searched already in grey, the other candidates in outline, and the target dashed. The second
#' gives the standard error that remains against the cost so far. Where that curve flattens, further
#' work buys little.
#'
#' @param x The result of [plan_survey()], or its first rows.
#' @param ... For `print()`: arguments for the data frame's method.
#' @return `x`, invisibly.
#' @examples
#' X <- spatstat.data::redwood
#' g <- function(r) 1 + 1.5 * exp(-(r / 0.09)^2)
#' fit <- local_intensity(X[owin(c(0, 0.4), c(-1, 0))], 62, g, window = Window(X))
#' plot(plan_survey(fit, quadrats(X, 5, 5), n = 6))
#' @export
plot.ppkrige_plan <- function(x, ...) {
  check_dots(list(...), character(), plot.ppkrige_plan)
  places <- attr(x, "places")
  if (is.null(places) || nrow(x) == 0 || !all(c("index", "cost", "se") %in% names(x))) {
    abort(
      "bad_argument",
      "`x` has lost rows or columns that the plot needs.",
      "Plot the whole result of `plan_survey()`, or its first rows, as in `plan[1:5, ]`."
    )
  }
  old <- graphics::par(mfrow = 1:2, mar = c(1, 1, 2.5, 1), mgp = c(2.3, 0.7, 0), cex.main = 1)
  on.exit(graphics::par(old))
  draw_choices(places, x$index)
  graphics::par(mar = c(4, 4.5, 2.5, 1))
  se <- c(attr(x, "se"), x$se)
  graphics::plot(
    cumsum(c(0, x$cost)),
    se,
    type = "o",
    pch = 16,
    cex = 0.8,
    col = choice_colour,
    ylim = c(0, max(se)),
    bty = "l",
    las = 1,
    main = describe_aim(x),
    xlab = if (all(x$cost == 1)) "Candidates searched" else "Cost",
    ylab = ""
  )
  invisible(x)
}

#' @rdname plot.ppkrige_plan
#' @export
print.ppkrige_plan <- function(x, ...) {
  if (!is.null(attr(x, "places"))) {
    writeLines(paste0(
      describe_aim(x),
      ": ",
      format(attr(x, "se"), digits = 3),
      " now, and ",
      if (attr(x, "approximate")) "approximately ",
      "`se` after each choice"
    ))
  }
  table <- as.data.frame(x)
  if (identical(table[["candidate"]], table[["index"]])) {
    table$index <- NULL
  }
  do.call(print, utils::modifyList(list(x = table, digits = 3), list(...)))
  invisible(x)
}

choice_colour <- "#1F5FA8"

#' What the `se` of a plan is the error of
#' @param plan A `ppkrige_plan`.
#' @noRd
describe_aim <- function(plan) paste("Standard error of the", attr(plan, "places")$aim)

#' Maps the candidates, and numbers those that were chosen
#' @param places List: the attribute of a plan.
#' @param chosen Integer vector.
#' @noRd
draw_choices <- function(places, chosen) {
  all_rings <- function(outlines) unlist(outlines, recursive = FALSE)
  targets <- all_rings(lapply(places$targets, window_rings))
  observed <- if (!spatstat.geom::is.empty(places$observed)) window_rings(places$observed)
  box <- box_of_rings(c(targets, observed, all_rings(places$candidates)))
  graphics::plot(box[1:2], box[3:4], "n", asp = 1, axes = FALSE, ann = FALSE)
  graphics::title("Where to look")
  draw <- function(rings, ...) {
    path <- function(axis) {
      utils::head(unlist(lapply(rings, function(ring) c(ring[[axis]], NA))), -1)
    }
    graphics::polypath(path("x"), path("y"), ...)
  }
  draw(all_rings(places$candidates), border = "gray88", lwd = 0.5)
  if (length(observed) > 0) {
    draw(observed, col = "gray70", border = "gray70")
  }
  draw(all_rings(places$candidates[chosen]), col = "#A9C8EC", border = choice_colour)
  draw(targets, lty = 2)
  middles <- vapply(places$candidates[chosen], label_place, numeric(2))
  graphics::text(middles[1, ], middles[2, ], seq_along(chosen), cex = 0.75, font = 2)
}

#' The middle of an outline's box; or, if that is off it, as at a bend, its nearest vertex
#' @param rings List of rings.
#' @noRd
label_place <- function(rings) {
  middle <- box_centre(box_of_rings(rings))[2:3]
  outline <- spatstat.geom::owin(poly = rings, check = FALSE)
  if (holds_exactly(outline, middle[1], middle[2])) {
    return(middle)
  }
  at <- spatstat.geom::vertices(outline)
  unlist(keep_rows(at, which.min((at$x - middle[1])^2 + (at$y - middle[2])^2)))
}
