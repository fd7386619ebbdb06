# Counts by area, and cases against controls: their cost, and published answers. PPKRIGE_PUBLISHED
# names a folder with scotland_sf.rda (from SpatialEpi), NY8_bna_utm18.gpkg (from spData) and
# pbc.rda (from sparr). Those are left out when it is unset.
source("bench/real-data.R", local = TRUE)

readme <- real_cases[[1]]()
readme_seconds <- function() {
  median_seconds(function() quietly(local_intensity(readme, method = "lgcp")))
}

districts_row <- function(name, layer, count, exposure, trend) {
  cases <- suppressMessages(area_counts(layer, count, exposure))
  fit <- function(...) {
    formula <- stats::reformulate(trend, "cases")
    suppressMessages(local_intensity(formula, data = layer, method = "lgcp", ...))
  }
  whole <- function() {
    fitted <- fit()
    predict(fitted, type = "risk")
    suppressMessages(predict_count(fitted, layer, type = "risk", threshold = 1.5))
  }
  table <- cbind(sf::st_drop_geometry(layer), n = cases$count, e = cases$exposure)
  right <- coef(stats::glm(stats::reformulate(c(trend, "offset(log(e))"), "n"), "poisson", table))
  flat <- coef(fit(pcf = function(r) 1 + 0 * r))
  seconds <- median_seconds(whole, 6)
  list(
    data = name,
    "fit, map and table, s" = seconds,
    "times the README's fit" = seconds / readme_seconds(),
    "g = 1: greatest % from glm()" = 100 * max(abs(flat / right - 1)),
    "first slope, g = 1" = flat[[2]],
    "with the field" = coef(fit())[[2]]
  )
}

if (nzchar(Sys.getenv("PPKRIGE_PUBLISHED"))) {
  # Its coordinates are in kilometres, though its CRS says metres.
  scotland <- sf::st_set_crs(published("scotland_sf"), NA)
  york <- sf::read_sf(file.path(Sys.getenv("PPKRIGE_PUBLISHED"), "NY8_bna_utm18.gpkg"))
  covariates <- c("PEXPOSURE", "PCTOWNHOME", "PCTAGE65P")
  print_table(
    "Cases by district",
    list(
      districts_row("Scotland", scotland, "cases", "expected", "AFF"),
      districts_row("New York", york, round(york$TRACTCAS), "POP8", covariates)
    )
  )
  pbc <- published("pbc")
  seconds <- seconds_of(fit <- quietly(local_intensity(pbc, method = "lgcp")))
  risk <- predict(fit, locations = unmark(pbc), type = "risk", relative_to = "control")
  model <- mgcv::gam(
    I(marks == "case") ~ s(x, y, k = 60),
    binomial,
    as.data.frame(pbc),
    method = "REML"
  )
  row <- list(
    data = "pbc",
    "fit, s" = seconds,
    "correlation with mgcv" = cor(risk, exp(predict(model)))
  )
  print_table("Cases against controls", list(row))
}
fit <- quietly(local_intensity(humberside, method = "lgcp"))
raised <- predict_exceedance(fit, 1, Window(humberside), type = "risk", relative_to = "control")
cat(
  "\nhumberside: the risk is raised with a chance above 0.95 on",
  100 * mean(raised > 0.95),
  "%\n"
)

# Squares with 20 points each, in a field that is 5 squares wide.
many_areas <- function(side) {
  set.seed(1)
  bell <- exp(-2 * (pmin(0:(side - 1), side:1) / 5)^2)
  filter <- stats::fft(outer(bell, bell)) / sum(bell^2)
  noise <- stats::fft(matrix(stats::rnorm(side^2), side))
  field <- 0.7 * Re(stats::fft(filter * noise, inverse = TRUE)) / side^2
  counts <- im(matrix(stats::rpois(side^2, 20 * exp(field)), side))
  function() max(predict(suppressMessages(local_intensity(area_counts(counts), method = "lgcp"))))
}
costs <- lapply(c(32, 101), function(side) measure_in_new_process(many_areas, side))
print_table(
  "The fit and the map of many areas",
  Map(
    function(cost, areas) {
      list(
        areas = areas,
        seconds = cost$seconds,
        times = cost$seconds / costs[[1]]$seconds,
        MB = cost$megabytes
      )
    },
    costs,
    c("1,024", "10,201")
  )
)
