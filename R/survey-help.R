#' What a survey searched, and how to lay one out
#'
#' [transects()] describes a survey from lines or points. This page says which ground counts as
#' searched, how objects with known places are treated, and where the lines should go.
#'
#' @section What was searched:
#' Each straight segment of a line is a *pass*, and searches a rectangle that reaches `width` to
#' either side and stops at its ends. A point is a pass that searches a disc. The *effort* at a
#' place is the number of times that an object there is expected to be recorded. A raw GPS track has
#' many short segments whose rectangles fan out, and gets a warning. Straighten it first, as with
#' `sf::st_simplify()`.
#'
#' An object that stays put, such as a tree, is recorded at most once. If passes would find it with
#' probabilities \eqn{p_i}, the effort is \eqn{1 - \prod (1 - p_i)}. With `recount = TRUE`, each
#' pass meets the animals afresh, and the effort is \eqn{\sum p_i}.
#'
#' With `recount = TRUE` or with `sightings`, a count is the expected number present at one time. It
#' may be less than the number of sightings, and its error leaves out the chance variation from one
#' time to another. A strip with `sightings` counts in full, as in conventional distance sampling,
#' even where it reaches beyond the study region.
#'
#' @section Objects with known places:
#' Pass the points as `X`, and the survey as `observed`. The effort is then integrated along the
#' geometry, so a strip has its exact place and total however narrow it is. Detail finer than 1/512
#' of the survey's extent is averaged across the strip. All types of points share one curve.
#'
#' Only what lies in the *study region* counts as searched. That is the window of a `ppp`. For other
#' points it is the `window` of the fit. A few strays outside `window` are left out, with a warning
#' that names their rows. If the sightings outside it show that the search went on there, `window`
#' only says where to predict, the strips count in full, and you are told so.
#'
#' A point within `width` of a line may fall in no rectangle, because it is past an end or outside a
#' bend. One may also be over the edge by the rounding of its coordinates, or by 1% of `width`. Such
#' points are counted at the nearest searched place, with a message; with a warning if they are over
#' 5% of all. A point that is further off is an error.
#'
#' Without `distances`, they are measured from the geometry, which allows for passes that overlap
#' and for the edge of the study region. That curve is in the fit, as `fit$transects`.
#'
#' Points that sit on their samplers mark where the observer was. They are treated as `sightings`,
#' with a message, and so are the points of a survey with a `side`, a `sector` or a left truncation.
#' There is a warning if the points suggest a side or a sector that was not declared.
#'
#' @section The error of detection:
#' The error of a fitted curve is found by the delta method. What all samplers share of it is one
#' factor on the whole map, which reaches counts, standard errors, quantiles and draws. With
#' `mean = "known"` it reaches only counts. Where `scale` makes samplers differ, the errors of those
#' differences are fitted with the field, so they reach its coefficients too. A function that you
#' pass is taken as known.
#'
#' The members of a tight cluster are all seen at about one distance, so they say less about the
#' curve than their number suggests. Distances that are measured from the geometry allow for that:
#' if they vary more between 20 stretches of the survey than chance explains, the error of the curve
#' is raised to match. Recorded ones are taken as independent. So give one row for each flock or
#' herd, with its `size`.
#'
#' @section Placing the lines:
#' Spread the lines evenly if you can. Lines that are each placed at random may all miss the few
#' dense clusters of a pattern, and then both the total and its error come out too low. So if the
#' fit estimates the pair correlation, its intervals have the heavier tails of Student's t. For
#' \eqn{L} lines or points the degrees of freedom are \eqn{(L - 1) / (1 + 16 u v)}, and at least 4.
#' Here \eqn{v} is the squared coefficient of variation of the intensity from one line to another,
#' as the pair correlation implies it. \eqn{u} measures how unevenly the lines are spread: it is
#' 0 for a regular layout, and about 0.5 for parallel lines at random. This is a rule of thumb,
#' which was set by simulated surveys of the fully mapped forest plot `bei`.
#'
#' If the objects stand in rows, or their places were rounded to a grid, lay the lines across the
#' rows. Lines along them see the same few distances again and again, and the total can then be
#' wrong by much more than its standard error.
#'
#' @name ppkrige-surveys
#' @examples
#' trees <- spatstat.data::bei
#' east <- seq(50, 950, by = 100)
#' lines <- psp(east, rep(0, 10), east, rep(500, 10), window = Window(trees))
#' set.seed(1)
#' away <- nncross(trees, lines, what = "dist")
#' seen <- trees[away < 20 & runif(npoints(trees)) < exp(-away^2 / (2 * 8^2))]
#'
#' fit <- local_intensity(seen, observed = transects(lines, width = 20), tolerance = 0.02)
#' fit$transects
#' predict_count(fit, Window(trees))
#' npoints(trees)
NULL
