# Real points with times, as patterns whose marks are their periods, counted from 1.
# PPKRIGE_PUBLISHED names a folder as for real-data.R, with imdepi.RData (from surveillance) too.
source("bench/real-data.R", local = TRUE)

meningococcal <- function() {
  unclass(get(load(file.path(Sys.getenv("PPKRIGE_PUBLISHED"), "imdepi.RData"))))
}

in_hull <- function(x, y, marks = NULL) {
  window <- dilation(convexhull.xy(x, y), 0.01 * diff(range(x)))
  ppp(x, y, window, marks = marks, check = FALSE)
}

ten_periods <- function(x, y, period) {
  kept <- period %in% 1:10
  in_hull(x[kept], y[kept], period[kept])
}

dated_cases <- list("Lightning fires" = function() {
  fires <- subset(clmfires, clmfires$marks$cause == "lightning")
  fires %mark% (as.double(format(fires$marks$date, "%Y")) - 1997)
})
if (nzchar(Sys.getenv("PPKRIGE_PUBLISHED"))) {
  dated_cases[["Foot-and-mouth"]] <- function() {
    cases <- published("fmd")
    ten_periods(cases[, 1], cases[, 2], (cases[, 3] - 28) %/% 14 + 1)
  }
  dated_cases$Japan <- function() {
    quakes <- published("japan.quakes")
    ten_periods(quakes$long, quakes$lat, (as.double(substr(quakes$date, 1, 4)) - 1988) %/% 2 + 1)
  }
  dated_cases$Meningococcal <- function() {
    events <- meningococcal()$events
    places <- attr(events, "coords")
    ten_periods(places[, 1], places[, 2], attr(events, "data")$time %/% 365.25 + 1)
  }
}

fit_dated <- function(X, ...) quietly(local_intensity(X, time = marks(X), method = "lgcp", ...))
