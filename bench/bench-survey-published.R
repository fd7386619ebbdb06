# Detection functions and totals that the packages Distance, dsm and unmarked publish.
# PPKRIGE_PUBLISHED names a folder with their data files. Nothing is run when it is unset.
source("bench/real-data.R", local = TRUE)
source("tests/testthat/helper-sheets.R", local = TRUE)

sheet_of <- function(file, name = sub("[.].*", "", file)) {
  objects <- new.env()
  load(file.path(Sys.getenv("PPKRIGE_PUBLISHED"), file), objects)
  objects[[name]]
}

# The flat files have no places, so their samplers are laid out side by side, in metres.
laid_out <- function(sheet, width, radial = FALSE, metres = 1) {
  first <- !duplicated(sheet$Sample.Label)
  x <- 3 * width * seq_len(sum(first))
  length <- if (radial) 0 else metres * as.double(sheet$Effort[first])
  frame <- owin(c(0, max(x) + 3 * width), c(-width, max(length) + width), unitname = "metre")
  labels <- as.character(sheet$Sample.Label[first])
  if (radial) {
    ppp(x, 0 * x, frame, marks = labels)
  } else {
    psp(x, 0 * x, x, length, frame, marks = labels)
  }
}
survey_of <- function(sheet, width, ..., radial = FALSE, metres = 1) {
  samplers <- laid_out(sheet, width, radial, metres)
  suppressWarnings(quietly(transects(samplers, width, sightings = sheet, ...)))
}
# The total in a square of some area, with g = 1, by both methods.
totals_of <- function(effort, area) {
  vapply(c("linear", "lgcp"), FUN.VALUE = 0, function(method) {
    fit <- plain_fit(effort, method = method)
    predict_count(fit, square(sqrt(area)))$total
  })
}
compared <- function(what, found, published) {
  list(figure = what, ppkrige = toString(signif(found, 7)), published = toString(published))
}

detection_rows <- function() {
  wrens <- sheet_of("wren_lt.RData")
  lines <- survey_of(wrens, 100, metres = 500)
  snapshot <- survey_of(sheet_of("wren_snapshot.RData"), 110, "hazard-rate", radial = TRUE)
  amakihi <- function(scale) {
    AIC(survey_of(sheet_of("amakihi.RData"), 85, "hazard-rate", scale = scale, radial = TRUE))
  }
  tees <- sheet_of("golftees.RData")
  tees <- survey_of(tees[unclass(tees$observer) == 1, ], 4)
  ducks <- survey_of(sheet_of("ducknest.RData"), 2.4, metres = 1000)
  minke <- sheet_of("minke.RData")
  whales <- function(stratum) {
    # One curve for both strata, and a level for each.
    own <- unique(minke$Sample.Label) %in% minke$Sample.Label[minke$Region.Label == stratum]
    border <- 4.5 * (sum(own == own[1]) + 0.5)
    south <- function(x, y) as.double((x < border) == own[1])
    fit <- plain_fit(
      survey_of(minke, 1.5, "hazard-rate", bands = seq(0, 1.5, length.out = 8)) ~ south,
      data = list(south = south)
    )
    place <- data.frame(x = 4.5 * which(own)[1], y = 1)
    predict(fit, locations = place) * minke$Area[minke$Region.Label == stratum][1]
  }
  deer <- sheet_of("sikadeer.RData")
  deer$distance <- deer$distance / 100
  dung <- survey_of(deer, 1.75, adjustments = 1, metres = 1000)
  block <- deer[deer$Region.Label == "A", ]
  width <- summary(dung)$estimates["effective width", "estimate"]
  walked <- 1000 * sum(block$Effort[!duplicated(block$Sample.Label)])
  list(
    compared("Wren lines, half-normal: AIC", AIC(lines), 1418.188),
    compared("The same: birds to the hectare", totals_of(lines, 1e4), 1.1787),
    compared("Hazard-rate: AIC", AIC(survey_of(wrens, 100, "hazard-rate", metres = 500)), 1412.313),
    compared("Wren snapshot: birds to the hectare", totals_of(snapshot, 1e4), 1.0231),
    compared("Amakihi: AIC", amakihi(NULL), 11400.47),
    compared("With the observer", amakihi(~OBs), 11368.20),
    compared("And the minutes after sunrise", amakihi(~ OBs + MAS), 11365.96),
    compared("Tees: log scale", log(coef(tees)), 0.6632435),
    compared("Tees: individuals", totals_of(tees, 1680), 652.09),
    compared("Duck nests: AIC", AIC(ducks), 928.134),
    compared("Duck nests to the square kilometre", totals_of(ducks, 1e6), 49.70),
    compared("Minke whales", whales("South") + whales("North"), 16333),
    compared(
      "Sika deer to the square kilometre, from the effective width",
      1e6 * sum(block$distance <= 1.75, na.rm = TRUE) / (2 * width * walked * 25 * 163),
      73.917
    )
  )
}

jay_rows <- function() {
  jays <- sheet_of("issj.rda")
  island <- sheet_of("cruz.rda")
  island$elevation <- 0.3048 * island$elevation
  standard <- function(table, name) (table[[name]] - mean(jays[[name]])) / sd(jays[[name]])
  covariates <- function(table) sapply(c("chaparral", "elevation"), standard, table = table)
  counts <- as.matrix(jays[1:3])
  band <- rep(col(counts), counts)
  sheet <- data.frame(sampler = rep(row(counts), counts), distbegin = 100 * band - 100)
  sheet$distend <- 100 * band
  stations <- sf::st_as_sf(data.frame(jays[c("x", "y")], covariates(jays)), coords = 1:2)
  effort <- transects(stations, 300, sightings = sheet, scale = ~chaparral)

  trend <- effort ~ chaparral + elevation
  pixels <- function(name) as.im(data.frame(island[c("x", "y")], standard(island, name)))
  land <- lapply(c(chaparral = "chaparral", elevation = "elevation"), pixels)
  region <- as.owin(land[[1]])
  plain <- plain_fit(trend, data = land, method = "lgcp")
  fit <- quietly(local_intensity(trend, data = land, window = region, method = "lgcp"))
  list(
    compared("Jays: log scale", c(log(coef(effort)[1]), coef(effort)[2]), c(4.73, -0.25)),
    compared("Jays: log density", coef(plain) + c(log(1e4), 0, 0), c(-2.827, 0.957, -0.244)),
    compared(
      "Jays, with a field: total and interval",
      round(unlist(predict_count(fit, region)[c("total", "lower", "upper")])),
      c(2267, 1613, 3007)
    )
  )
}

dolphin_rows <- function() {
  table <- function(name) sheet_of("mexdolphins.rda", name)
  grid <- table("preddata")
  # dsm's tables have only the middle of each segment, and inlabru has the lines, in kilometres.
  lines <- sf::st_as_sf(sheet_of("mexdolphin_sf.rda")$samplers)
  segments <- sf::st_sf(table("segdata"), geometry = sf::st_geometry(lines) * 1000)
  frame <- owin(range(grid$x) + c(-2e4, 2e4), range(grid$y) + c(-2e4, 2e4))
  cells <- ppp(grid$x, grid$y, frame, marks = grid$depth)
  depth <- nnmark(cells, eps = 5000)
  sea <- as.polygonal(solutionset(distmap(cells, eps = 5000) < 12000))
  run <- function() {
    effort <- transects(segments, 7847.467, "hazard-rate", sightings = table("obsdata"))
    fit <- local_intensity(
      effort ~ s(depth),
      data = list(depth = depth),
      window = sea,
      method = "lgcp"
    )
    list(effort = effort, count = predict_count(fit, sea))
  }
  found <- quietly(run())
  readme <- real_cases[[1]]()
  ratio <- median_seconds(function() quietly(run()), 5) /
    median_seconds(function() quietly(local_intensity(readme, method = "lgcp")))
  list(
    compared("Dolphins: chance of detection", summary(found$effort)$estimates[1, 1], 0.5913),
    compared("Dolphins: square kilometres", round(area(sea) / 1e6), 372680),
    compared(
      "Dolphins: individuals and interval",
      round(unlist(found$count[c("total", "lower", "upper")])),
      c(27085, 12408, 59122)
    ),
    compared("Dolphins: time over the README's log-Gaussian fit", signif(ratio, 2), "")
  )
}

if (nzchar(Sys.getenv("PPKRIGE_PUBLISHED"))) {
  print_table("Detection functions, and totals with g = 1", detection_rows())
  print_table("Island scrub-jays", jay_rows())
  print_table("Pantropical spotted dolphins", dolphin_rows())
}
