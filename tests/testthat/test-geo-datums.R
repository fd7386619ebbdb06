skip_without_layers()

square_in <- function(crs, lon = c(-101, -100), lat = c(40, 41)) {
  sf::st_set_crs(sf_window(owin(lon, lat)), crs)
}
points_in_crs <- function(crs) sf_points(list(x = c(-100.2, -100.7), y = c(40.3, 40.6)), crs)
fit_in <- function(points, observed) {
  suppressMessages(
    local_intensity(points, pcf = no_correlation, observed = observed),
    c("ppkrige_projected", "ppkrige_default")
  )
}

test_that("a CRS that is defined by an absent grid is refused for that, in any argument", {
  gridded <- suppressWarnings(sf::st_crs("+proj=longlat +ellps=clrk66 +nadgrids=no_such_grid.gsb"))
  refused <- function(code, name) {
    error <- expect_error(code, class = "ppkrige_datum_grid")
    expect_match(conditionMessage(error), paste0("`", name, "`.*no_such_grid.gsb"))
    expect_no_match(conditionMessage(error), "hemisphere")
  }
  refused(fit_in(points_in_crs(4326), square_in(gridded)), "observed")
  refused(fit_in(points_in_crs(gridded), square_in(4326)), "X")
  fit <- fit_in(points_in_crs(4326), square_in(4326))
  refused(predict_count(fit, square_in(gridded)), "regions")
  refused(predict(fit, locations = points_in_crs(gridded)), "locations")
})

test_that("a rough change of datum names its grid, unless all layers share the datum", {
  wanted <- absent_grids(crs_of(square_in(4267)), crs_of(square_in(4326)), c(-101, 40, -100, 41))
  skip_if(length(wanted) == 0, "PROJ has the grids for NAD27.")
  expect_message(
    fit <- fit_in(points_in_crs(4326), square_in(4267)),
    "`observed` wants the datum grid .*noaa.* about [0-9]+ metres",
    class = "ppkrige_datum_grid"
  )
  expect_relative(area(Window(fit)), zone_area(41) - zone_area(40), 1e-3)
  expect_silent(fit_in(points_in_crs(4267), square_in(4267)))
})

test_that("an error of two metres is told of beside a small plot, and not beside a county", {
  wanted <- absent_grids(crs_of(square_in(4277)), crs_of(square_in(4326)), c(-2, 52, -1, 53))
  skip_if(length(wanted) == 0, "PROJ has the grid for Great Britain.")
  fit_across <- function(side) {
    plot <- owin(4.5e5 + c(0, side), 3e5 + c(0, side))
    points <- sf_points(points_on(erosion(plot, side / 10)), 27700)
    fit_in(points, sf::st_transform(sf_window(plot, 27700), 4326))
  }
  expect_message(fit_across(200), "OSTN", class = "ppkrige_datum_grid")
  expect_silent(fit_across(2e4))
})
