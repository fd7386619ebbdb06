# The short cuts for blocks, against spatstat's clipping.

expect_same_window <- function(got, right) {
  expect_identical(is.null(got), is.null(right))
  if (!is.null(right)) {
    expect_true(is_same_window(got, right))
  }
}

test_that("the parts of blocks are what clipping gives", {
  speck <- setminus.owin(square(1), disc(0.01, c(0.1, 0.1)))
  windows <- list(square(1), holed_square, speck, disc(0.4, c(0.5, 0.5), npoly = 5), square(0.1))
  blocks <- c(
    tiles(quadrats(square(c(-0.1, 1.1)), 4)),
    list(hole, erosion(hole, 0.05), disc(0.1, c(0.2, 0.2)), square(c(1, 2)), square(c(3, 4)))
  )
  for (window in windows) {
    parts <- block_parts(blocks, window)
    expect_named(parts, names(blocks))
    Map(expect_same_window, parts, lapply(blocks, overlap, window))
  }
})

test_that("the union of blocks is what clipping gives, whether or not they touch", {
  cells <- tiles(quadrats(square(1), 3))
  apart <- list(cells[[1]], shift(holed_square, c(2, 0)), disc(0.1, c(0.7, 0.2)))
  for (blocks in list(cells[1], cells[c(1, 3, 9)], cells[c(1, 2, 5)], cells[c(1, 5)], apart)) {
    expect_same_window(unite_blocks(blocks), unite(blocks))
  }
})
