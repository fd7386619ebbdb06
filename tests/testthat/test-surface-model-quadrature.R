test_that("the quadrature scheme of a refit is spatstat's own", {
  ring <- setminus.owin(disc(1), disc(0.97))
  windows <- list(holed_square, ring, as.mask(disc(1), dimyx = c(30, 45)))
  for (window in windows) {
    X <- uniform_points(20, window)
    for (nd in list(c(16, 16), c(7, 10))) {
      ours <- type_quadrature(X, list(method = "grid", nd = nd))
      theirs <- quadscheme(X, nd = nd)
      expect_equal(coords(ours$dummy), coords(theirs$dummy), ignore_attr = TRUE)
      expect_equal(ours$w, theirs$w, ignore_attr = TRUE)
    }
  }
})
