set.seed(1)
scattered <- function(time) {
  data.frame(x = runif(length(time)), y = runif(length(time)), time = time)
}
days <- seq(as.Date("2019-01-01"), as.Date("2020-12-31"), "day")
steady <- scattered(rep(days, 2))
flat_fit <- function(X, ...) dated_fit(X, ..., pcf = no_field)
counts <- function(fit, ...) predict_count(fit, square(1), ...)
refuses <- function(code, pattern, class = "ppkrige_bad_time") {
  expect_error(code, pattern, class = class)
}

test_that("dates fall in the periods of cut.Date(), which are named in the user's terms", {
  for (period in c("week", "3 weeks", "month", "5 months", "quarter", "year", "40 days")) {
    found <- counts(flat_fit(steady, period = period))
    right <- table(cut(steady$time, period))
    expect_equal(found$observed, c(right), ignore_attr = TRUE)
    expect_identical(
      as.character(found$time),
      if (period == "year") c("2019", "2020") else names(right)
    )
  }
  monthly <- flat_fit(steady, period = "month")
  expect_named(
    predict(monthly, dimyx = 2, time = c("2019-02", "2021-03-15")),
    c("2019-02", "2021-03")
  )
  quarterly <- flat_fit(steady, period = "quarter")
  expect_identical(counts(quarterly, time = "2021-Q3")$time, as.Date("2021-07-01"))
})

test_that("each period has its true length, and one that is cut short its true exposure", {
  monthly <- flat_fit(steady, period = "month")
  expected <- counts(monthly, time = c("2019-02", "2020-02", "2021-01"), type = "expected")
  expect_relative(expected$estimate, 2 * c(28, 29, 31), 0.002)
  expect_relative(counts(monthly, time = "2019-02", relative_to = "2019-01")$estimate, 1, 1e-6)
  expect_relative(
    predict(monthly, dimyx = 2, time = "2019-02", relative_to = "2019-01")$v[1],
    1,
    1e-6
  )

  short <- steady[steady$time < as.Date("2020-04-01"), ]
  call <- function(...) {
    local_intensity(short, 700, no_field, observed = owin(), method = "lgcp", time = "time", ...)
  }
  expect_message(fit <- call(period = "year"), "25% of it", class = "ppkrige_short_period")
  expect_relative(counts(fit)$total, 2 * c(365, 366), 0.002)
  breaks <- as.Date(c("2019-01-01", "2020-01-01", "2020-04-01"))
  expect_relative(counts(call(period = breaks), type = "expected")$estimate, 2 * c(365, 91), 0.002)
  # A season's end is no end of the records.
  summers <- steady[format(steady$time, "%m") %in% c("06", "07"), ]
  expect_identical(counts(flat_fit(summers, period = "year"))$missed, c(0, 0))
})

test_that("every way to write the times gives one fit", {
  years <- as.integer(format(steady$time, "%Y"))
  right <- c(730, 732)
  seen <- function(time, ...) counts(flat_fit(steady[1:2], time = time, ...))$observed
  expect_equal(seen(years), right)
  expect_equal(seen(factor(years)), right)
  expect_equal(seen(ordered(years, labels = c("wet", "dry"))), right)
  expect_equal(seen(format(steady$time), period = "year"), right)
  expect_equal(seen(format(steady$time, "%d/%m/%Y"), period = "year"), right)
  expect_equal(seen(format(steady$time, "%m/%d/%Y 23:30"), period = "year"), right)
  expect_equal(seen(as.double(steady$time - days[1]), period = c(0, 365, 731)), right)
  expect_equal(seen(as.double(steady$time - days[1]), period = 366), c(732, 730))
  tenths <- flat_fit(scattered(rep(0:4 / 10, 1:5)), period = seq(0, 0.5, by = 0.1))
  expect_equal(counts(tenths, time = "0.3")$observed, 4)
  marked <- ppp(steady$x, steady$y, marks = data.frame(year = years, kind = factor("a")))
  expect_equal(counts(flat_fit(marked, time = "year", observed = NULL))$observed, right)
  skip_if_not_installed("sf")
  layer <- sf::st_as_sf(cbind(steady, kind = factor(c("a", "b"))), coords = 1:2)
  expect_equal(counts(flat_fit(layer, period = "year"))$observed, right)
})

test_that("a time stays on the day that its own zone shows", {
  late <- as.POSIXct(paste(steady$time, "23:30"), tz = "America/Los_Angeles")
  seen <- function(time) counts(flat_fit(steady[1:2], time = time, period = "year"))$observed
  withr::with_timezone("Asia/Tokyo", expect_equal(seen(late), c(730, 732)))
  withr::with_timezone("UTC", {
    expect_warning(seen(as.POSIXct(paste(steady$time, "23:30"))), class = "ppkrige_time_zone")
  })
})

test_that("a period with no points was watched, unless a list leaves it out", {
  gap <- scattered(rep(c(1, 2, 4), each = 40))
  expect_warning(fit <- flat_fit(gap), "no point in 3", class = "ppkrige_empty_period")
  expect_relative(counts(fit, type = "expected")$estimate, 30, 0.005)
  listed <- flat_fit(gap, observed = list(`4` = owin(), `1` = owin(), `2` = owin()))
  expect_relative(counts(listed, time = 3)$total, 40, 0.005)
  halved <- flat_fit(
    gap,
    observed = list(`1` = owin(), `2` = owin(), `4` = owin()),
    detection = c(`1` = 0.5, `2` = 0.5, `4` = 1)
  )
  expect_relative(counts(halved, time = 3)$total, 60, 0.005)
  expect_no_warning(flat_fit(scattered(c(1, 1, 2, 4, 4, 4))))
})

test_that("bad times get an error that says what to do", {
  few <- scattered(c(1, 1, 2, 2))
  with_times <- function(time, ...) flat_fit(few[1:2], time = time, ...)
  refuses(with_times(c(1, NA, 2, 2)), "missing in row 2")
  refuses(with_times(1:3), "3 values for 4 rows")
  refuses(with_times("when"), "\"when\", which `X` lacks")
  refuses(with_times(c(1, 1.5, 2, 2)), "not a whole number in row 2")
  refuses(with_times(days[1:4]), "`period` must say")
  refuses(
    with_times(c("2020-01-01", "2020-02-30", "{soon}", "2021-01-01"), period = "year"),
    "rows 2 and 3"
  )
  refuses(
    with_times(c("01/02/2020", "03/04/2020", "01/02/2021", "05/06/2021"), period = "year"),
    "day or the month"
  )
  refuses(
    with_times(c(1, 5, 10, 12), period = c(0, 6, 12)),
    "outside the breaks of `period` in row 4"
  )
  refuses(with_times(rep(3, 4)), "one period")
  refuses(with_times(c(1, 2, 3, 20200101)), "limit of 400", "ppkrige_limit")
  refuses(with_times(days[1:4], period = "fortnight"), "`period` must be", "ppkrige_bad_argument")
  refuses(
    flat_fit(few, observed = list(`1` = owin(), `3` = owin())),
    "points in 2, which",
    "ppkrige_outside_window"
  )
  tiny <- owin(c(0, 1e-3), c(0, 1e-3))
  refuses(
    flat_fit(few, observed = list(`1` = owin(), `2` = tiny)),
    "\"2\"]]`, in rows 3 and 4",
    "ppkrige_outside_window"
  )
  refuses(flat_fit(few, observed = list(owin(), owin())), "named by period")
  refuses(
    local_intensity(few, observed = owin(), time = "time"),
    "method = \"lgcp\"",
    "ppkrige_method"
  )
  refuses(
    lgcp_fit(few[1:2], observed = owin(), period = "year"),
    "without `time`",
    "ppkrige_bad_argument"
  )
  refuses(lgcp_fit(spatstat.data::amacrine, time = rep(1:2, 147)), "2 types", "ppkrige_bad_types")
})

test_that("a pcf over time must be a covariance of distance and lag", {
  few <- scattered(rep(1:4, 10))
  refuses(dated_fit(few, pcf = smooth_g), "function\\(r, lag\\)", "ppkrige_bad_argument")
  refuses(
    dated_fit(few, pcf = function(r, lag) exp(exp(-r / 0.1) * (lag <= 1))),
    "covariance",
    "ppkrige_not_lgcp"
  )
  refuses(
    dated_fit(few, pcf = function(r, lag) 1 - exp(-r / 0.1) / 2),
    "inhibition",
    "ppkrige_not_lgcp"
  )
  # One that does not separate: the range grows with the lag.
  spreading <- function(r, lag) exp(exp(-(r / 0.2)^2 / (1 + lag)) / (1 + lag))
  terms <- lag_covariance(spreading, 1:4, list(diameter = 1.4, density = 40, tolerance = 0.02))
  r <- terms$kernels[[1]]$reach * from_core(rust_kernel_distances(1))
  between <- sapply(terms$kernels, `[[`, "values") %*% matrix(terms$couplings, 16)[3, ]
  expect_relative(drop(between), log(spreading(r, 2)), 1e-4, rms = TRUE)
})

test_that("what a fit with periods cannot do is refused", {
  fit <- flat_fit(scattered(rep(1:3, 10)))
  refuses(predict(fit, time = 1.5), "periods of the kind", "ppkrige_bad_argument")
  refuses(predict(fit, time = days[1]), "numbers", "ppkrige_bad_argument")
  refuses(predict(fit, time = list(1:2)), "adds up", "ppkrige_bad_argument")
  refuses(predict(fit, time = 1:500), "limit of 400", "ppkrige_limit")
  refuses(cross_validate(fit, time = 2:3), "leave two")
  refuses(check_accuracy(fit), "no fit with periods", "ppkrige_method")
  timeless <- lgcp_fit(steady[1:30, 1:2], pcf = no_correlation, observed = owin())
  refuses(predict(timeless, time = 1), "without periods", "ppkrige_bad_argument")
  refuses(cross_validate(timeless, time = 1), "without periods", "ppkrige_bad_argument")
})
