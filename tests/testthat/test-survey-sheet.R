# Three lines of 1,000 m, of which the second saw nothing.
three_lines <- function(marks = c("a", "b", "c")) {
  psp(
    1:3 * 300,
    rep(0, 3),
    1:3 * 300,
    rep(1000, 3),
    owin(c(0, 1200), c(0, 1000), unitname = "metre"),
    marks = marks
  )
}
away <- 30 * qnorm(seq(0.505, 0.995, length.out = 60))
small_sheet <- data.frame(sampler = rep(c("a", "c"), 30), distance = away)
density_of <- function(effort, ...) {
  predict(plain_fit(effort, ...), locations = cbind(x = 300, y = 500))
}
quiet_transects <- function(...) suppressMessages(transects(...))

test_that("every spelling of a sheet gives Horvitz and Thompson's density", {
  effort <- transects(three_lines(), 100, sightings = small_sheet)
  right <- 60 / (3000 * strip_integral(coef(effort)[["scale"]], 100))
  flat <- data.frame(
    Region.Label = "wood",
    Sample.Label = factor(c(small_sheet$sampler, "b")),
    Effort = 1,
    object = c(1:60, NA),
    Distance = c(sprintf(" %.12f", away), "")
  )
  sheets <- list(
    small_sheet,
    transform(small_sheet, sampler = rep(c(1, 3), 30), size = 1),
    small_sheet[60:1, ],
    flat,
    transform(flat, Effort = 1000)
  )
  for (sheet in sheets) {
    expect_relative(density_of(quiet_transects(three_lines(), 100, sightings = sheet)), right, 1e-4)
  }
  expect_relative(density_of(effort, method = "lgcp"), right, 1e-3)
  twice <- quiet_transects(three_lines(), 100, sightings = transform(flat, Effort = 2))
  expect_relative(density_of(twice), right / 2, 1e-4)
  seasons <- rbind(flat, transform(flat, Region.Label = "again"))
  expect_message(
    again <- transects(three_lines(), 100, sightings = transform(seasons, Effort = 1000)),
    "visit"
  )
  expect_relative(density_of(again), right, 1e-4)
})

test_that("visits, sides, sectors and multipliers divide the density", {
  of <- function(samplers, ...) density_of(transects(samplers, 100, sightings = small_sheet, ...))
  lines <- three_lines()
  posts <- ppp(1:3 * 300, rep(500, 3), window = Window(lines), marks = c("a", "b", "c"))
  found <- c(
    of(lines, visits = c(2, 3, 7)),
    of(lines, side = "left"),
    of(lines, side = c("both", "one", "right")),
    of(lines, multiplier = list(c(0.8, 0.1), 25))
  )
  expect_relative(found, of(lines) / c(4, 0.5, 2 / 3, 20), 1e-4)
  expect_relative(of(posts, sector = 45), 8 * of(posts), 1e-4)
  cv_of <- function(...) {
    count <- predict_count(
      plain_fit(transects(lines, 100, sightings = small_sheet, ...)),
      Window(lines)
    )
    count$se / count$total
  }
  expect_relative(cv_of(multiplier = c(0.8, 0.16))^2, cv_of()^2 + 0.2^2, 1e-3)
})

test_that("a left truncation leaves out the near distances and the ground that they cover", {
  expect_message(
    effort <- transects(three_lines(), c(10, 100), sightings = small_sheet),
    class = "ppkrige_truncated"
  )
  kept <- away[away >= 10]
  between <- function(scale) strip_integral(scale, 100) - strip_integral(scale, 10)
  loglik <- function(scale) sum(log(2 * half_normal(scale)(kept) / between(scale)))
  best <- optimise(loglik, c(5, 100), maximum = TRUE, tol = 1e-8)
  expect_relative(c(coef(effort), logLik(effort)), c(best$maximum, best$objective), 1e-5)
  expect_relative(density_of(effort), length(kept) / (3000 * between(best$maximum)), 1e-4)
})

test_that("lines in degrees and an Effort in miles give the density of lines in metres", {
  skip_if_not_installed("sf")
  shapes <- lapply(1:3, function(k) sf::st_linestring(cbind(5e5 + 300 * k, 5e6 + c(0, 1000))))
  lines <- sf::st_sf(name = c("a", "b", "c"), geometry = sf::st_sfc(shapes, crs = 32633))
  region <- sf::st_as_sfc(sf::st_bbox(lines))
  total <- function(lines, sheet) {
    effort <- transects(lines, units::set_units(100, "m"), sightings = sheet)
    predict_count(plain_fit(effort), region)$total
  }
  walked <- rbind(small_sheet, data.frame(sampler = "b", distance = NA))
  walked$Effort <- units::set_units(rep(3 / 1.609344, 61), "mi")
  expect_relative(
    3 * total(sf::st_transform(lines, 4326), walked),
    total(lines, small_sheet),
    0.003
  )
})

test_that("lines that were clipped keep their rows", {
  skip_if_not_installed("sf")
  line <- function(x) sf::st_linestring(cbind(x, c(0, 1000)))
  corner <- sf::st_point(c(0, 0))
  clipped <- sf::st_sfc(
    line(300),
    corner,
    sf::st_geometrycollection(list(corner, line(900))),
    line(600)
  )
  sheet <- transform(small_sheet, sampler = rep(c(1, 3), 30))
  expect_message(effort <- transects(clipped, 100, sightings = sheet), "rows 2 and 3")
  expect_relative(
    density_of(effort),
    density_of(transects(three_lines(), 100, sightings = small_sheet)),
    1e-4
  )
  expect_error(
    quiet_transects(clipped, 100, sightings = transform(sheet, sampler = 2)),
    "no length"
  )
})

test_that("a sheet that cannot be read as it was meant is refused, by its rows", {
  refused <- function(sheet, pattern, ..., lines = three_lines()) {
    expect_error(
      quiet_transects(lines, 100, sightings = sheet, ...),
      pattern,
      class = "ppkrige_error"
    )
  }
  changed <- function(column, value) `[<-`(small_sheet, 7, column, value)
  refused(small_sheet["sampler"], "needs a column")
  refused(changed("sampler", "%s"), "row 7.*\"%s\"")
  refused(changed("distance", "12,5"), "no number in row 7")
  refused(changed("distance", -1), "negative values, in row 7")
  refused(changed("size", 3), "`size` is missing")
  refused(transform(small_sheet, distance = 100 * distance), "unit of `width`")
  refused(transform(small_sheet, distbegin = 0, distend = 150), "cuts through a band")
  refused(transform(small_sheet, Effort = 1:60), "differs between the rows")
  refused(transform(small_sheet, Effort = 2), "not known for some of `samplers`, in row 2")
  refused(transform(small_sheet, Effort = 1e-5), "times the length")
  refused(transform(small_sheet, Effort = 1), "beside a column `Effort`", visits = 2)
  refused(cbind(small_sheet, object = 1:60)[c(1:60, 4), ], "again at the same distance, in row 61")
  refused(
    small_sheet,
    "repeats a name",
    lines = three_lines(data.frame(sampler = c("a", "c", "c"), n = 1))
  )
  refused(
    transform(small_sheet, sampler = 1:2),
    "could be the rows' numbers",
    lines = three_lines(3:1)
  )
  refused(small_sheet, "`wind` is no column", scale = ~wind)
  refused(small_sheet, "say nothing of `marksb`", scale = ~marks)
  refused(small_sheet, "Say which `side`", sector = 90)
  refused(small_sheet, "edges that rise", bands = c(0, 50, 90))
  refused(small_sheet, "`multiplier` must be", multiplier = c(1, 2, 3))
  withr::local_options(ppkrige.max_sightings = 10)
  refused(small_sheet, "past the limit")
})

test_that("what a sheet leaves unsaid is warned of", {
  warned <- function(sheet, pattern) {
    expect_warning(
      quiet_transects(three_lines(), 100, sightings = sheet),
      pattern,
      class = "ppkrige_warning"
    )
  }
  warned(transform(small_sheet, distance = c(5, 20, 65)[findInterval(away, c(0, 10, 30))]), "bands")
  warned(transform(small_sheet, size = 1 + round(away / 10)), "log\\(size\\)")
  warned(transform(small_sheet, flock_size = 1:3), "name that column `size`")
  warned(transform(small_sheet, size = 1, distance = replace(away, 9, NA)), "no distance in row 9")
  walked <- rbind(small_sheet, data.frame(sampler = "b", distance = NA))
  warned(transform(walked, Effort = 1 / 1.852), "0.54 times")
})
