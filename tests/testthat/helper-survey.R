# One survey, in UTM zone 33N: two plots in a square of 10 km, and two covariates on 250 m cells.

survey_crs <- 32633
survey_frame <- owin(6e5 + c(0, 1e4), 5e6 + c(0, 1e4), unitname = c("metre", "metres"))
survey_box <- function(x, y) owin(6e5 + 1000 * x, 5e6 + 1000 * y, unitname = c("metre", "metres"))
survey_plots <- union.owin(survey_box(c(0.6, 4.1), c(0.7, 9.2)), survey_box(c(6.1, 9.3), c(1.1, 6)))
survey_images <- list(
  height = as.im(
    function(x, y) sin((x - 6e5) / 1500) + cos((y - 5e6) / 2200),
    survey_frame,
    eps = 250
  ),
  cover = cut(
    as.im(function(x, y) sin((x + y) / 1300), survey_frame, eps = 250),
    3,
    c("a", "b", "c")
  )
)
survey_points <- function() {
  lambda <- 6e-6 * exp(0.6 * survey_images$height + 0.5 * (survey_images$cover == "b"))
  withr::with_seed(3, spatstat.random::rpoispp(lambda))[survey_plots]
}
survey_raster <- function() {
  codes <- eval.im(as.integer(cover), survey_images)
  cover <- terra_image(codes, "EPSG:32633")
  levels(cover) <- data.frame(id = 1:3, cover = c("a", "b", "c"))
  stats::setNames(c(terra_image(survey_images$height, "EPSG:32633"), cover), c("height", "cover"))
}
survey_layer <- function(windows) {
  do.call(c, lapply(unname(windows), sf_window, survey_crs))
}
survey_districts <- function() {
  survey_layer(list(survey_box(c(0.2, 5), c(0.2, 9.8)), survey_box(c(5, 9.8), c(0.2, 9.8))))
}

# The pair correlation, for distances in a unit of so many metres.
survey_g <- function(metres = 1) function(r) 1 + 0.3 * exp(-(r * metres / 700)^2)

quiet_fit <- function(...) suppressMessages(local_intensity(...))
