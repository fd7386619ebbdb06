plot <- owin(c(0, 5000), c(-5000, 0))
clean <- list(x = c(1200.5, 30, 4000.25), y = c(-10.5, -2000, -3.125))
read_points <- function(..., observed = plot, read = utils::read.csv) {
  fit <- suppressMessages(local_intensity(
    read(text = c(...)),
    NULL,
    no_correlation,
    observed = observed
  ))
  as.list(coords(fit$patterns[[1]]))
}
rows <- c("1200.5,-10.5", "30,-2000", "4000.25,-3.125")

test_that("coordinates are found under their common names", {
  headers <- c("Easting,NORTHING", "UTM_X,UTM_Y", "x (m),y (m)", "POINT_X,POINT_Y", "X.U.FEFF.x,y")
  for (header in headers) {
    expect_equal(read_points(header, rows), clean)
  }
  expect_equal(read_points("lon,lat,east,north", paste0("9,6,", rows)), clean)
  expect_equal(read_points("\"\",X,Y", paste0(1:3, ",", rows)), clean)
  expect_error(read_points("lon,long,lat", "1,2,3"), "rival", class = "ppkrige_bad_argument")
})

test_that("empty rows are left out, and numbers are read from text", {
  expect_equal(read_points("x,y,id", ",,", paste0(rows, ",a"), " , , "), clean)
  table <- data.frame(x = c(1, NA), y = c(-1, NA))
  expect_message(poisson_fit(table, 4e-8, observed = plot), class = "ppkrige_empty_rows")
  factors <- function(text) utils::read.csv(text = text, colClasses = "factor")
  expect_equal(read_points("x,y", rows, read = factors), clean)
  expect_equal(read_points("x,y", sub("-", "\u00a0\u2212", rows)), clean)
  expect_equal(read_points("x,y", "\"1200,5\",\"-10,5\"", rows[2], "\"4000,25\",\"-3,125\""), clean)
})

test_that("what cannot be read is refused with its row, its value and the remedy", {
  refused <- function(code, pattern) expect_error(code, pattern, class = "ppkrige_bad_argument")
  refused(read_points("x,y", "30,-1", "\"1,200\",-1"), "\"1,200\", in row 2")
  refused(read_points("x,y", rows, "Total,3"), "\"Total\", in row 4")
  refused(read_points("id,x,y", "a,1,-1", "b,2,-5", "Total,3,-6"), "labelled \"Total\"")
  refused(read_points("x,y,id", "1,-1,a", ",,b"), "remove row 2")
  refused(read_points("x;y", "1;-1"), "read.csv2")
  refused(read_points("Nests,", "x,y", rows), "skip =")
})

test_that("columns that look like degrees get a warning", {
  degrees <- function(header, observed) {
    expect_warning(read_points(header, "9.5,6.5", observed = observed), class = "ppkrige_degrees")
  }
  degrees("decimalLongitude,decimalLatitude", square(10))
  degrees("x,y", owin(c(9, 10), c(6, 7)))
  expect_silent(read_points("x,y", "9.5,6.5", observed = square(10)))
  expect_silent(read_points("x,y", "9.5,6.5", observed = owin(c(9, 10), c(6, 7), unitname = "m")))
})
