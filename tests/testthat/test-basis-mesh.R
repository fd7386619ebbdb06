unit_mesh <- function(side = 1) {
  list(vertices = side * cbind(c(0, 1, 1, 0), c(0, 0, 1, 1)), triangles = rbind(1:3, c(1, 4, 3)))
}

mesh_area <- function(mesh) {
  side <- function(j) mesh$vertices[mesh$triangles[, j], ] - mesh$vertices[mesh$triangles[, 1], ]
  sum(side(2)[, 1] * side(3)[, 2] - side(2)[, 2] * side(3)[, 1]) / 2
}

test_that("linear elements on FreeFem++'s mesh give FreeFem++'s map", {
  case <- reference_case("matern-r09")
  theirs <- read.table(test_path("freefem", "map.txt"), col.names = c("x", "y", "value"))
  basis <- mesh_basis(mesh = test_path("freefem", "holed-square.msh"))
  fit <- local_intensity(case$X, step_lambda, case$g, hole, basis = basis, tolerance = 1e-4)
  expect_relative(allow_negative(predict(fit, locations = theirs)), theirs$value, 1e-5, rms = TRUE)
})

test_that("every degree converges to the references, and knows its error", {
  for (name in names(reference_cases)) {
    case <- reference_case(name)
    # The Matern cases take the dearer degrees, since their kernel matrices are sparse.
    for (degree in if (name == "cusp") 1 else 1:3) {
      errors <- vapply(
        c(2000, 10000) / degree^2,
        function(triangles) {
          basis <- mesh_basis(degree, round(triangles))
          fit <- local_intensity(case$X, step_lambda, case$g, hole, basis = basis)
          map <- allow_negative(predict(fit, dimyx = 32))
          error <- relative_rms(c(map$v), case$map$estimated_mean)
          expect_lt(abs(log(fit$error / error)), log(1.3))
          error
        },
        0
      )
      expect_lt(errors[2], errors[1] / 2.5)
      expect_lt(errors[2], 0.04)
    }
  }
})

test_that("refinement meets the tolerance, for a known mean too", {
  case <- reference_case("matern-r09")
  for (degree in 1:3) {
    basis <- mesh_basis(degree)
    fit <- local_intensity(case$X, step_lambda, case$g, hole, mean = "known", basis = basis)
    error <- relative_rms(c(allow_negative(predict(fit, dimyx = 32))$v), case$map$known_mean)
    expect_lt(error, 1.5 * 0.005)
    expect_lt(abs(log(fit$error / error)), log(3))
  }
})

test_that("the bases agree on real outlines and masks, within their reported errors", {
  skip_if_not_installed("spatstat.data")
  for (name in c("gordon", "clmfires", "nbfires", "concrete")) {
    found <- allow_stacks(compare_bases(outline_case(name, 0.15), mesh_basis(2), tolerance = 0.01))
    expect_lt(found$difference, found$mesh + found$lattice)
  }
})

test_that("a mesh has about the triangles asked for, and follows holes and islands", {
  skip_if_not_installed("spatstat.data")
  for (name in c("gordon", "nbfires")) {
    case <- outline_case(name, 0.05)
    mesh <- as_mesh(allow_stacks(local_intensity(
      case$X,
      case$lambda,
      case$g,
      basis = mesh_basis(1, 3000)
    )))
    expect_relative(nrow(mesh$triangles), 3000, 0.05)
    expect_relative(mesh_area(mesh), area(case$X), 1e-9)
  }
})

test_that("types with their own windows and detection agree with the lattice", {
  X <- list(a = uniform_points(60, disc(0.5, c(0.5, 0.5))), b = uniform_points(40, holed_square, 2))
  cross <- function(r) 1 + 0.6 * exp(-(r / 0.15)^2)
  pcf <- matrix(list(smooth_g, cross, cross, smooth_g), 2, dimnames = list(names(X), names(X)))
  lambda <- list(a = 90, b = 60)
  map <- function(basis) {
    fit <- local_intensity(X, lambda, pcf, detection = 0.7, basis = basis, tolerance = 1e-3)
    unlist(allow_negative(predict(fit, locations = gridcentres(square(1), 12, 12))))
  }
  expect_relative(map(mesh_basis(3)), map(lattice_basis()), 2e-3, rms = TRUE)
})

test_that("small plots far apart cost only their own area, on either basis", {
  case <- scattered_plots(8)
  for (basis in list(lattice_basis(), mesh_basis(2))) {
    fit <- local_intensity(case$X, case$lambda, case$g, Window(case$X), basis = basis)
    expect_length(fit$solution$bases, 8)
    expect_lt(max(fit$unknowns), 8 * 5000)
    expect_lt(scattered_error(case, fit), 1.5 * 0.005)
  }
  # The triangles reach a little over the edge of each plot.
  expect_gte(mesh_area(as_mesh(fit)), 8 * 50^2)
  expect_lt(mesh_area(as_mesh(fit)), 1.5 * 8 * 50^2)
})

test_that("a mesh fit keeps its bits across threads and saving, and its map far from the origin", {
  X <- uniform_points(80, holed_square)
  fit <- function(X, ...) local_intensity(X, 90, smooth_g, basis = mesh_basis(2, 1000), ...)
  map <- function(fit) allow_negative(predict(fit, dimyx = 16))$v
  one <- fit(X, threads = 1)
  expect_identical(fit(X, threads = 2)$solution, one$solution)
  expect_identical(map(unserialize(serialize(one, NULL))), map(one))
  expect_relative(map(fit(shift(X, c(5e6, 5e6)))), map(one), 3 * one$error, rms = TRUE)
})

test_that("a larger mesh is clipped, and one that misses or doubles the window is refused", {
  X <- uniform_points(50, disc(0.3, c(0.5, 0.5)))
  fit <- function(mesh) local_intensity(X, 170, smooth_g, basis = mesh_basis(3, mesh = mesh))
  square <- uniform_points(5, square(1))
  wide <- as_mesh(local_intensity(square, 5, smooth_g, basis = mesh_basis(1, 500)))
  clipped <- fit(wide)
  expect_lt(mesh_area(as_mesh(clipped)), 0.45)
  charges <- clipped$solution$charges[[1]]
  expect_lt(abs(sum(charges)), 1e-9 * sum(abs(charges)))
  expect_lt(clipped$error, 0.005)

  expect_error(fit(unit_mesh(0.5)), "misses 75% of the observed", class = "ppkrige_error")
  doubled <- within(unit_mesh(), triangles <- triangles[c(1, 1, 2), ])
  expect_error(fit(doubled), "overlap on 50%", class = "ppkrige_error")
})

test_that("a mesh past the limit is refused with its size, and refinement stops there", {
  case <- reference_case("cusp")
  fit <- function(basis) local_intensity(case$X, step_lambda, case$g, hole, basis = basis)
  # Half a million nodes, all within reach, at 4 bytes for each pair.
  expect_error(fit(mesh_basis(triangles = 1e6)), "needs 5[0-9]0 GB", class = "ppkrige_limit")
  withr::local_options(ppkrige.max_unknowns = 5e4)
  expect_warning(stopped <- fit(mesh_basis()), class = "ppkrige_tolerance")
  expect_lt(2 * max(stopped$unknowns)^2, 200 * 5e4)
  expect_error(fit(mesh_basis(3, mesh = as_mesh(stopped))), "GB", class = "ppkrige_limit")
})

test_that("a coarse mesh is blamed for itself, and an inadmissible pcf for itself", {
  X <- uniform_points(100, square(1))
  fit <- function(range, triangles) {
    g <- function(r) 1 - exp(-(r / range)^2)
    local_intensity(X, 100, g, basis = mesh_basis(triangles = triangles))
  }
  expect_error(fit(0.04, 30), "too coarse", class = "ppkrige_error")
  expect_lt(fit(0.04, 8000)$error, 0.1)
  expect_error(fit(0.2, 500), class = "ppkrige_inadmissible")
})

test_that("matrices, data frames and fmesher's fields give one mesh", {
  square <- as_mesh(unit_mesh())
  expect_equal(square$triangles, rbind(1:3, c(1, 3, 4)))
  expect_identical(as_mesh(lapply(unit_mesh(), as.data.frame)), square)
  fields <- list(manifold = "R2", loc = cbind(square$vertices, 0), graph = list(tv = square[[2]]))
  expect_identical(as_mesh(structure(fields, class = c("fm_mesh_2d", "inla.mesh"))), square)
  expect_error(as_mesh(replace(fields, "manifold", "S2")), "S2", class = "ppkrige_bad_mesh")
  expect_output(print(square), "2 triangles and 4 vertices")
  withr::local_pdf(NULL)
  expect_identical(plot(square), square)
  expect_equal(mean(par("usr")[1:2]), 0.5)
})

test_that("bad meshes and arguments are named", {
  bad <- function(part, value, message) {
    mesh <- replace(unit_mesh(), part, list(value))
    expect_error(mesh_basis(mesh = mesh), message, class = "ppkrige_bad_mesh")
  }
  bad("triangles", rbind(0:2), "triangle 1 has a corner.*counted from 1")
  bad("triangles", rbind(1:3, c(1, 2, 2)), "triangle 2 has no area")
  bad("triangles", rbind(c(1, 2, 3.5)), "whole numbers")
  bad("triangles", matrix(0, 0, 3), "no triangles")
  bad("vertices", cbind(c(0, 1, NA, 0), 1:4), "not finite in row 3")
  bad("vertices", 1:8, "2 columns")
  expect_error(mesh_basis(4), "degree", class = "ppkrige_bad_argument")
  expect_error(mesh_basis(1, 9, unit_mesh()), "beside", class = "ppkrige_bad_argument")
  expect_error(mesh_basis(mesh = 3), "`mesh` must be", class = "ppkrige_bad_argument")
  on_lattice <- local_intensity(uniform_points(9, square(1)), 9, smooth_g)
  expect_error(as_mesh(on_lattice), "lattice", class = "ppkrige_bad_argument")
})

test_that("files are written as FreeFem++ writes them, and read however they were saved", {
  original <- test_path("freefem", "holed-square.msh")
  mesh <- read_msh(original)
  expect_equal(mesh_area(mesh), 1 - 0.3^2)
  file <- withr::local_tempfile(fileext = ".msh")
  write_msh(mesh, file)
  expect_identical(read_msh(file), mesh)
  # 20 edges on each outer side, and 6 on each side of the hole.
  expect_equal(scan(file, n = 3, quiet = TRUE), c(nrow(mesh[[1]]), nrow(mesh[[2]]), 104))

  lines <- readLines(original)
  writeBin(c(as.raw(c(0xEF, 0xBB, 0xBF)), charToRaw(paste(lines, collapse = "\r\n\r\n"))), file)
  expect_identical(read_msh(file), mesh)
  writeLines(replace(lines, 7, "0,5 100%s 1"), file)
  expect_error(read_msh(file), "line 7: found \"0,5\"", class = "ppkrige_bad_mesh")
  expect_error(read_msh(tempdir()), "no file", class = "ppkrige_file")
  expect_error(write_msh(mesh, file.path(file, "in-a-file")), "written", class = "ppkrige_file")
})
