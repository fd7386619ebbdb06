#' Time: trends, gaps and forecasts
#'
#' With `time`, the points are sorted into *periods*, such as years, and each period gets a map.
#' The periods inform each other, so a place that was missed in one year is predicted from the
#' others, and a period that nobody surveyed is predicted too. It needs `method = "lgcp"`, and
#' points of one type.
#'
#' @section Times and periods:
#' | `time` | `period` | The periods are named |
#' |---|---|---|
#' | Whole numbers | None | By those numbers |
#' | An ordered factor | None | By its levels |
#' | Dates, or dates and times | A unit | 2021, `"2021-03"`, `"2021-Q1"`, or by their first day |
#' | Dates or numbers | The breaks. For numbers, also the length of a period | By their start |
#'
#' The units are `"day"`, `"week"`, `"month"`, `"quarter"` and `"year"`, or a multiple such as
#' `"2 weeks"`.
#' A period holds its start and not its end, and weeks start on Monday. A map is of the points in
#' the whole of its period, so February's is lower than January's for the same daily rate. Transects
#' meet what is present at the time, so their maps do not depend on the length.
#'
#' A date and time falls on the day that its own time zone shows. If it names no zone, and another
#' zone could move it to another period, there is a warning. Text is read if it is written as
#' `"2021-03-25"`, or if it has the year last and only one order of day and month fits.
#'
#' @section What was watched:
#' With one window, every period from the first to the last was watched, and one with no point was
#' empty. There is a warning if that is implausible. If nobody looked in some periods, or the window
#' changed, pass `observed` as a list that is named by period. `detection` may be such a list too.
#'
#' [transects()] and [area_counts()] take a time for each row. A period that has no row was not
#' surveyed. It takes the areas, exposures and attributes of the nearest period that has some. To
#' give it its own, add rows whose `count` is `NA`.
#'
#' Records often begin or stop part-way through a period. If they run all through the other periods,
#' and that stretch should have held more than 7 points, it is taken as not watched, with a message.
#' The map is still of the whole period, and [predict_count()] gives the rest as `missed`. Breaks
#' that you pass are taken as they are.
#'
#' @section Formulas:
#' `time` may be a term, as in `fires ~ elevation + time`. It is the year for `period = "year"`, and
#' counts any other unit from 1. For numbers it is the number, or the middle of the period. For a
#' factor, or the breaks of dates, it counts periods. Its coefficient is the trend in the logarithm
#' of the intensity, and its error allows for good and bad periods. A forecast continues the trend.
#'
#' A covariate may have a layer for each period. Give it a name in `data`, as in
#' `data = list(rain = layers)`. It is a list, or a raster of several layers, named by period; or a
#' terra raster with a time for each layer. Each period that is fitted or predicted needs one. The
#' columns of the very polygons that [area_counts()] took may change from row to row too.
#'
#' @section The model:
#' The logarithm of the intensity is the trend plus three Gaussian fields. One *lasts* through all
#' periods. One *fades*: its correlation from one period to the next is 0.7. One is *new* in each
#' period. Each period also has a random level, part of which fades and part of which is new. The
#' variance that each has at each spatial scale is estimated, and
#' [summary()][summary.local_intensity] gives their shares. Nothing moves, so a wave that crosses
#' the region is forecast where it last was.
#'
#' A `pcf = function(r, lag)` is the whole covariance: its logarithm is that of the log intensity at
#' places `r` apart, in periods whose `time` differs by `lag`. One level then serves all periods,
#' unless `pcf` stays above 1 at great distances. Its cost grows as the cube of their number.
#'
#' @section Predictions:
#' [predict()][predict.local_intensity], [predict_count()], [predict_quantile()],
#' [predict_exceedance()], [simulate()][simulate.local_intensity] and
#' [plot()][plot.local_intensity] take `time`: any periods, seen or not, past or future. Several
#' give a map or a row for each. [cross_validate()] scores forecasts, and [plan_survey()] plans the
#' next period.
#'
#' `relative_to` measures *change*: the rate in each period over that in the one it names, for equal
#' lengths of time. So 0.8 is a fall by a fifth. The estimate is the posterior median, and its error
#' allows for what the two periods share. With `threshold = 1`, `exceedance` is the probability of a
#' rise. With `type = "risk"` the rates are for each unit of exposure.
#'
#' @section Numerical error:
#' The variances over periods are approximate, which leaves an error in the maps however fine the
#' lattice. It is about 0.01 where whole windows were watched, and 0.02 to 0.04 for counts by area,
#' narrow strips or wide gaps. The fit's `error` includes it, for the worst of the surveyed periods.
#' Standard errors may be off by 2% to 10%. The default `tolerance` is 0.02, and it brings a warning
#' only for an `error` above 0.05.
#'
#' @name ppkrige-time
#' @seealso `vignette("time")` goes from dates to a trend, a map of change and a forecast.
#' @examples
#' fires <- spatstat.data::clmfires
#' fires <- subset(fires, cause == "lightning" & date >= as.Date("2004-01-01"), select = date)
#' fit <- local_intensity(fires, time = marks(fires), period = "year", method = "lgcp")
#' fit
#' plot(fit, time = 2007:2008)
#' predict_count(fit, Window(fires), time = 2007, relative_to = 2004)
NULL
