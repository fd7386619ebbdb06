skip_if_not_installed("digest")
skip_if_not_installed("withr")

# Two small files on a loopback server, described as the real sources are.
local_sources <- function(envir = parent.frame()) {
  skip_on_cran()
  skip_if_not_installed("httpuv")
  served <- withr::local_tempdir(.local_envir = envir)
  files <- c("first.bin", "second.bin")
  paths <- file.path(served, files)
  writeBin(as.raw(0:255), paths[1])
  writeBin(as.raw(c(13, 10, 26, 0, 10)), paths[2])
  port <- httpuv::randomPort()
  server <- httpuv::startServer("127.0.0.1", port, list(staticPaths = list("/" = served)))
  withr::defer(server$stop(), envir)
  withr::local_envvar(no_proxy = "127.0.0.1", .local_envir = envir)
  data.frame(
    url = paste0("http://127.0.0.1:", port, "/", files),
    file = files,
    bytes = file.size(paths),
    sha256 = vapply(paths, function(path) digest::digest(file = path, algo = "sha256"), ""),
    served = paths
  )
}

contents <- function(folder) list.files(folder, all.files = TRUE, no.. = TRUE)

real_data <- function() {
  skip_if_not_installed("sf")
  skip_if(!nzchar(Sys.getenv("PPKRIGE_DATA")), "PPKRIGE_DATA does not name the earthquake data")
  hellenic_earthquakes(download = FALSE)
}

test_that("a download arrives byte for byte, and is not repeated", {
  sources <- local_sources()
  folder <- file.path(withr::local_tempdir(), "new", "100% s")
  expect_identical(verified_folder(folder, TRUE, sources), folder)
  expect_identical(contents(folder), sources$file)
  expect_identical(readBin(file.path(folder, "first.bin"), "raw", 999), as.raw(0:255))
  unlink(sources$served)
  expect_identical(verified_folder(folder, TRUE, sources), folder)
})

test_that("a wrong, short or failed download leaves nothing behind", {
  sources <- local_sources()
  folder <- withr::local_tempdir()
  for (bytes in list(as.raw(1:5), as.raw(13), raw())) {
    writeBin(bytes, sources$served[2])
    expect_error(verified_folder(folder, TRUE, sources), "second.bin", class = "ppkrige_checksum")
    expect_identical(contents(folder), "first.bin")
  }
  unlink(sources$served[2])
  expect_error(verified_folder(folder, TRUE, sources), "404", class = "ppkrige_download")
  expect_identical(contents(folder), "first.bin")
})

test_that("a damaged file is refused, and replaced only on request", {
  sources <- local_sources()
  folder <- withr::local_tempdir()
  file.copy(sources$served, folder)
  damaged <- file.path(folder, "first.bin")
  writeBin(as.raw(255:0), damaged)
  expect_error(verified_folder(folder, NULL, sources), "first.bin", class = "ppkrige_checksum")
  expect_identical(readBin(damaged, "raw", 999), as.raw(255:0))
  verified_folder(folder, TRUE, sources)
  expect_identical(readBin(damaged, "raw", 999), as.raw(0:255))
})

test_that("a folder that cannot take the files is an error", {
  sources <- local_sources()
  expect_error(verified_folder(sources$served[1], TRUE, sources), class = "ppkrige_download")
  folder <- withr::local_tempdir()
  dir.create(file.path(folder, "first.bin", "occupied"), recursive = TRUE)
  expect_error(verified_folder(folder, TRUE, sources), class = "ppkrige_download")
  expect_identical(contents(folder), "first.bin")
})

test_that("nothing is written without consent, and the cache comes last", {
  skip_if(interactive())
  sources <- local_sources()
  home <- withr::local_tempdir()
  withr::local_envvar(R_USER_CACHE_DIR = home, PPKRIGE_DATA = NA)
  expect_error(verified_folder(NULL, NULL, sources), "download = TRUE", class = "ppkrige_no_data")
  expect_error(verified_folder(NULL, FALSE, sources), class = "ppkrige_no_data")
  expect_length(contents(home), 0)
  cache <- verified_folder(NULL, TRUE, sources)
  expect_identical(cache, tools::R_user_dir("ppkrige", "cache"))
  withr::local_envvar(PPKRIGE_DATA = withr::local_tempdir())
  expect_error(verified_folder(NULL, NULL, sources), "PPKRIGE_DATA", class = "ppkrige_no_data")
  expect_identical(verified_folder(cache, NULL, sources), cache)
})

test_that("bad arguments are refused", {
  sources <- local_sources()
  folder <- withr::local_tempdir()
  for (dir in list(1, NA_character_, "", c("a", "b"))) {
    expect_error(verified_folder(dir, FALSE, sources), "`dir`", class = "ppkrige_bad_argument")
  }
  expect_error(verified_folder(folder, "yes", sources), class = "ppkrige_bad_argument")
  skip_if_not_installed("sf")
  expect_error(hellenic_earthquakes(folder, download = FALSE), class = "ppkrige_no_data")
})

test_that("lines become segments, and separate lines are not joined", {
  skip_if_not_installed("sf")
  path <- withr::local_tempfile(fileext = ".json")
  writeLines(
    '{"type": "MultiLineString", "coordinates":
      [[[24, 37], [24, 38], [24, 50]], [[23, 36], [25, 36]], [[100, 0], [101, 0]]]}',
    path
  )
  segments <- read_segments(path, hellenic_box(c(20, 28), c(33, 40)))
  expect_relative(sort(lengths_psp(segments)), c(111.195, 177.608, 222.390), 1e-5)
})

test_that("the data are as the help page describes them", {
  greece <- real_data()
  expect_identical(npoints(greece$events), 1111L)
  expect_identical(sum(duplicated(greece$events)), 27L)
  expect_identical(npoints(greece$events[greece$zone]), 48L)
  expect_identical(as.character(unitname(greece$faults)), "km")
  degrees <- with(greece$projection, origin + c(greece$window$xrange[2], 0) / km_per_degree)
  expect_equal(unname(degrees), c(28, 37))
  # The great circle from Methana to Santorini.
  expect_relative(pairdist(greece$volcanoes)[1, 3], 227.1, 0.005)
  expect_gt(max(nncross(midpoints.psp(greece$faults), greece$plates, what = "dist")), 100)
})
