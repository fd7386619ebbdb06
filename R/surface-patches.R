# The affine patch that stands for a surface on a cell, and how far it misses.

# Corners are sampled this far inside, in cells, so that a jump along an edge needs no splitting.
sampling_inset <- 1e-3
# The Gauss rule on a chord. Four nodes give the mean of a half-normal across a strip to about 1%.
chord_nodes <- 0.5 + c(-0.8611363116, -0.3399810436, 0.3399810436, 0.8611363116) / 2
chord_weights <- c(0.3478548451, 0.6521451549, 0.6521451549, 0.3478548451) / 2

#' A surface at some places, forgiven what it does outside the window
#' @param at List of `x` and `y`.
#' @inheritParams surface_field
#' @noRd
sample_values <- function(surface, at, window) {
  values <- surface_values(surface, at$x, at$y)
  screen_values(values, function(i) lapply(at, `[`, i), window, surface)
}

#' Affine patches from the surface at the centre and corners of each cell
#' @param cells List: the centres `x` and `y`, and the two sides of a cell as `size`.
#' @inheritParams surface_field
#' @return List: the mean `value`, the slopes `x` and `y`, the `misfit` as a share of the value plus
#'   a `floor`, and the share of each cell that the window may `cover`.
#' @noRd
sample_patches <- function(surface, cells, window) {
  x <- cells$x
  y <- cells$y
  half <- cells$size * (0.5 - sampling_inset)
  left <- x - half[1]
  right <- x + half[1]
  at <- list(x = c(x, left, left, right, right), y = c(y, rep.int(c(y - half[2], y + half[2]), 2)))
  samples <- sample_values(surface, at, window)
  dim(samples) <- c(length(x), 5)
  partial <- FALSE
  if (anyNA(samples)) {
    gaps <- which(is.na(samples), arr.ind = TRUE)
    partial <- rowSums(is.na(samples)) %in% 1:4
    samples[gaps] <- rowMeans(samples, na.rm = TRUE)[gaps[, 1]]
  }
  # The mean (exact for cubics), the rises from the centre to the sides, and the bend.
  terms <- samples %*%
    cbind(
      c(8, 1, 1, 1, 1) / 12,
      c(0, -1, -1, 1, 1) / 4,
      c(0, -1, 1, -1, 1) / 4,
      c(-4, 1, 1, 1, 1) / 4,
      c(0, 1, -1, -1, 1) / 4
    )
  value <- terms[, 1]
  if (anyNA(value)) {
    terms[is.na(value), ] <- 0
  }
  centre <- terms[, 1]
  rises <- list(x = terms[, 2], y = terms[, 3])
  # Slopes are limited so that no patch goes below zero.
  limit <- pmin.int(1, centre / (abs(rises$x) + abs(rises$y) + .Machine$double.xmin) * 0.99)
  # Where a surface is under a thousandth of its mean, its relative error does not matter.
  floor <- 1e-3 * mean(centre) + .Machine$double.xmin
  list(
    value = value,
    x = limit * rises$x / half[1],
    y = limit * rises$y / half[2],
    misfit = (abs(terms[, 4]) + abs(terms[, 5])) / (4 * (centre + floor)) + partial,
    floor = floor,
    cover = rep.int(1, length(x))
  )
}

#' The values of patches at places in their cells
#' @param patches List, from `sample_patches()`.
#' @param at List of `x`, `y`, and the `cell` of each.
#' @inheritParams sample_patches
#' @noRd
patch_values <- function(patches, cells, at) {
  cell <- at$cell
  patches$value[cell] +
    patches$x[cell] * (at$x - cells$x[cell]) +
    patches$y[cell] * (at$y - cells$y[cell])
}

#' Judges the patches of cells that the window's outline cuts by the part in the window alone
#'
#' The centre and corners may all miss that part, and a surface often jumps or ends at the outline.
#' So the surface is sampled on the cell's chords. A patch that does not agree with those samples
#' gives way to their mean.
#' @param cells List, as for `sample_patches()`, with the indices of the cells that may be `cut`.
#' @param edges List, from `window_edges()`.
#' @inheritParams patch_values
#' @inheritParams surface_field
#' @noRd
confine_patches <- function(patches, surface, cells, window, edges, tolerance) {
  tried <- cells$cut
  chords <- cell_chords(edges, cells$x[tried], cells$y[tried], cells$size[1], cells$size[2])
  cover <- replace(chords$cover, chords$cover > 1 - 1e-6, 1)
  patches$cover[tried] <- cover
  chords$cover <- NULL
  chords <- keep_rows(chords, cover[chords$cell] < 1)
  cut <- tried[cover > 0 & cover < 1]
  chords$cell <- tried[chords$cell]
  at <- chord_places(chords, rep(chord_nodes, each = length(chords$cell)))
  values <- sample_values(surface, at, window)
  # The sum over each cell that is cut: first along its chords, then over them.
  total <- function(values) {
    on_chords <- matrix(replace(values, is.na(values), 0), ncol = 4) %*% chord_weights
    sum_by(chords$weight * on_chords, chords$cell, length(cells$x))[cut]
  }
  defined <- if (anyNA(values)) total(!is.na(values)) else patches$cover[cut]
  average <- total(values) / defined
  partial <- if (anyNA(values)) total(is.na(values)) > 0 else FALSE
  misfit <- function(told) total(abs(values - told)) / defined / (average + patches$floor) + partial
  own <- pmax(misfit(patch_values(patches, cells, at)), patches$misfit[cut])
  own[is.na(own) | is.na(patches$value[cut])] <- Inf
  flat <- misfit(average[match(at$cell, cut)])
  flat[is.na(flat)] <- 0
  better <- own > tolerance / 2
  patches$misfit[cut] <- ifelse(better, flat, own)
  flatten_patches(patches, cut[better], average[better])
}

#' Gives the patches that cannot be split any more the mean of the surface on the window's part
#'
#' Samples in fixed places err the same way all along a strip. These are spread evenly, and shifted
#' from one cell to the next, so that their errors cancel.
#' @param left Whole numbers: those cells.
#' @inheritParams confine_patches
#' @noRd
average_patches <- function(patches, left, surface, cells, window, edges) {
  whole <- left[patches$cover[left] == 1]
  phase <- plastic_sequence(length(whole))
  quarters <- list(
    x = cells$x[whole] + cells$size[1] / 2 * c(outer(phase$x, c(-1, -1, 0, 0), `+`)),
    y = cells$y[whole] + cells$size[2] / 2 * c(outer(phase$y, c(-1, 0, -1, 0), `+`)),
    cell = rep.int(whole, 4),
    weight = rep.int(1, 4 * length(whole))
  )
  cut <- left[patches$cover[left] < 1]
  at <- Map(c, quarters, if (length(cut) > 0) scatter_on_chords(cut, cells, edges) else list(NULL))
  values <- sample_values(surface, at, window)
  sums <- cbind(at$weight * values, at$weight)[!is.na(values), , drop = FALSE]
  sampled <- at$cell[!is.na(values)]
  sums <- rowsum(sums, sampled, reorder = FALSE)
  flatten_patches(patches, unique(sampled), sums[, 1] / sums[, 2])
}

#' Places spread evenly over the window's part of cells that its outline cuts
#' @param cut Whole numbers: those cells.
#' @inheritParams confine_patches
#' @return List of `x`, `y`, `cell` and `weight`.
#' @noRd
scatter_on_chords <- function(cut, cells, edges) {
  halves <- function(phases) c(phases, phases + 1) / 2
  # Cells of one row share their lines, which keeps the crossings few.
  lines <- function(at) halves(plastic_sequence(length(at))$x[match(at, unique(at))]) - 0.5
  chords <- line_chords(edges, cells$x[cut], cells$y[cut], cells$size[1], cells$size[2], lines)
  # Where the outline is parallel to an axis, the chords that end on it are the better sample: the
  # others would take the same few values all along a strip.
  ending <- function(way) tabulate(chords$cell[way & chords$weight < 1 - 1e-6], length(cut)) > 0
  lead <- (ending(chords$upright) - ending(!chords$upright))[chords$cell]
  chords <- keep_rows(chords, lead == 0 | (lead > 0) == chords$upright)
  chords$cell <- cut[chords$cell]
  at <- chord_places(chords, halves(plastic_sequence(length(chords$cell))$y))
  c(at, list(weight = rep.int(chords$weight, 2)))
}

#' Places along chords
#' @param chords List, from `line_chords()`.
#' @param nodes Numbers from 0 to 1: how far along, with the chords running fastest.
#' @return List of `x`, `y` and `cell`.
#' @noRd
chord_places <- function(chords, nodes) {
  list(
    x = chords$x0 + (chords$x1 - chords$x0) * nodes,
    y = chords$y0 + (chords$y1 - chords$y0) * nodes,
    cell = rep_len(chords$cell, length(nodes))
  )
}

#' Makes some patches constant
#' @param index Whole numbers: the patches.
#' @param values Numeric vector.
#' @inheritParams patch_values
#' @noRd
flatten_patches <- function(patches, index, values) {
  patches$value[index] <- values
  patches$x[index] <- patches$y[index] <- 0
  patches
}
