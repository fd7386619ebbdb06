places <- expand.grid(x = 1:6 / 7, y = 1:5 / 6)
tallies <- rep_len(c(3, 7, 1, 4, 12, 2, 5), 30)
fit_of <- function(X, ...) local_intensity(X, 30, no_correlation, mean = "known", ...)
with_columns <- function(...) {
  fit_of(data.frame(places, ..., check.names = FALSE), observed = square(1))
}

test_that("columns of counts, sizes and absences get a warning that names them", {
  columns <- list(
    count = tallies,
    individualCount = as.character(tallies),
    `No. of birds` = tallies,
    n_trees = tallies,
    N = tallies - 1L,
    CASES = factor(tallies),
    abundance = tallies / 2,
    size = tallies,
    Group.Size = replace(tallies, 2, NA),
    presence = tallies > 3,
    occurrenceStatus = rep(c("PRESENT", "ABSENT"), 15)
  )
  for (name in names(columns)) {
    found <- expect_warning(do.call(with_columns, columns[name]), class = "ppkrige_unused_column")
    expect_match(conditionMessage(found), backquote(name), fixed = TRUE)
  }
})

test_that("times, weights and whole numbers under any name get a message", {
  columns <- list(
    year = 2000 + tallies,
    when = as.Date("2020-01-01") + tallies,
    eventDate = paste0("2020-01-", 10 + tallies),
    biomass_kg = tallies / 3,
    Eichen = tallies
  )
  for (name in names(columns)) {
    expect_message(do.call(with_columns, columns[name]), name, class = "ppkrige_unused_column")
  }
  expect_message(with_columns(oaks = tallies - 1, altitude = 300 + tallies), "`oaks`, which is")
})

test_that("columns that change nothing pass in silence", {
  expect_silent(with_columns(
    count = 1,
    year = 2020,
    depth = 12,
    presence = TRUE,
    id = 1:30,
    number = 30:1,
    plot = tallies,
    county = letters[tallies],
    height = tallies + 0.5,
    notes = NA
  ))
})

test_that("every form of points is looked at, and each row stays one point", {
  table <- data.frame(places, count = tallies, tag = "a")
  marked <- ppp(places$x, places$y, marks = table[3:4])
  counted <- function(X, ...) {
    expect_warning(fit <- fit_of(X, ...), "`count`", class = "ppkrige_unused_column")
    expect_equal(predict_count(fit, square(1))$total, 30)
  }
  counted(marked)
  counted(as.matrix(table[1:3]), observed = square(1))
  expect_message(fit_of(unmark(marked) %mark% tallies), "`marks`", class = "ppkrige_unused_column")
  expect_warning(as_patterns(list(a = unmark(marked), b = marked), NULL), "`X$b`", fixed = TRUE)
  skip_without_layers()
  layer <- sf::st_as_sf(table, coords = 1:2)
  counted(layer, observed = square(1))
  counted(terra::vect(layer), observed = square(1))
})
