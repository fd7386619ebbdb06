# Totals from simulated field sheets with everything estimated, beside the true number present; and
# the cost of visits.
source("tests/testthat/helper-fields.R", local = TRUE)
source("tests/testthat/helper-sheets.R", local = TRUE)

nsim <- as.double(Sys.getenv("PPKRIGE_SIMULATIONS", "200"))
surveys <- list(
  "Stations with bands" = station_survey,
  "Lines with observers and sizes" = line_survey
)

totals <- function(seed, survey) {
  set.seed(seed)
  drawn <- suppressWarnings(survey())
  vapply(c("linear", "lgcp"), FUN.VALUE = numeric(4), function(method) {
    fit <- suppressMessages(local_intensity(drawn$effort, window = square(10), method = method))
    count <- suppressWarnings(predict_count(fit, square(10)))
    is_covered <- count$lower <= drawn$truth && drawn$truth <= count$upper
    c(count$total, drawn$truth, count$se, is_covered)
  })
}

rows <- lapply(names(surveys), function(name) {
  found <- vapply(seq_len(nsim), totals, matrix(0, 4, 2), surveys[[name]])
  list(
    survey = name,
    method = c("linear", "lgcp"),
    "mean total over the truth" = rowMeans(found[1, , ]) / rowMeans(found[2, , ]),
    "RMS error" = sqrt(rowMeans((found[1, , ] - found[2, , ])^2)),
    "RMS se" = sqrt(rowMeans(found[3, , ]^2)),
    "coverage, %" = 100 * rowMeans(found[4, , ])
  )
})
print_table(paste("Totals in", nsim, "surveys"), rows)

set.seed(1)
objects <- patchy_objects(4000)
stations <- as.ppp(gridcentres(square(10), 8, 8), square(10))
near <- nncross(objects, stations)
seen <- near$dist < 0.4 & runif(npoints(objects)) < exp(-(near$dist / 0.17)^2 / 2)
sheet <- data.frame(sampler = near$which, distance = near$dist)[seen, ]
routes <- list(
  "A sheet" = function(visits) {
    local_intensity(transects(stations, 0.4, sightings = sheet, visits = visits))
  },
  "Located points" = function(visits) {
    local_intensity(
      objects[seen],
      observed = transects(stations, 0.4, recount = TRUE, visits = visits)
    )
  },
  "The same, with each visit listed" = function(visits) {
    listed <- stations[rep(seq_len(64), visits)]
    local_intensity(objects[seen], observed = transects(listed, 0.4, recount = TRUE))
  }
)
cost <- function(route) {
  times <- replicate(16, sapply(c(1, 40), function(n) seconds_of(suppressMessages(route(n)))))[, -1]
  median(times[2, ] / times[1, ])
}
print_table(
  "The time of forty visits over that of one",
  list(list(data = names(routes), ratio = sapply(routes, cost)))
)
