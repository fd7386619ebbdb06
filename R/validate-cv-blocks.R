# The blocks that cross-validation hides, and the folds that they are hidden in.

default_blocks <- 64
default_folds <- 4
# The most squares that are tried against a window.
most_squares <- 5e4

#' The blocks to score, their folds, and their parts in the window of each type
#' @inheritParams cross_validate
#' @param outlines List of `owin` that are not masks: the windows of the types that are scored.
#' @param is_new Logical: whether those are of `newdata`, which has no folds.
#' @return List: the `blocks` and their `fold`; the `outlines` and their union, the `window`; the
#'   part of each block that is `shown` in that; and over the types, its `parts` in their outlines.
#' @noRd
plan_blocks <- function(fit, blocks, folds, outlines, is_new) {
  window <- unite(outlines)
  plan <- if (is.null(blocks) && !is_new) sampler_folds(fit, folds, window)
  plan <- plan %||% plan_folds(fit, blocks, folds, window)
  shown <- Filter(Negate(is.null), plan$parts %||% block_parts(plan$blocks, window))
  if (length(shown) < length(plan$blocks)) {
    outside <- setdiff(names(plan$blocks), names(shown))
    where <- if (is_new) "the window of `newdata`." else "the observed window."
    abort(
      "bad_argument",
      paste("The block", describe(outside[1]), "lies outside", where),
      "Only points that were looked for can be scored. Leave out every such block."
    )
  }
  parts <- lapply(outlines, function(outline) {
    if (identical(outline, window)) shown else block_parts(plan$blocks, outline)
  })
  list(
    blocks = plan$blocks,
    fold = if (!is_new) plan$fold,
    outlines = outlines,
    window = window,
    shown = shown,
    parts = parts
  )
}

#' The blocks to hide, and the fold of each
#' @inheritParams cross_validate
#' @param window An `owin` that is not a mask: where the hidden types were observed.
#' @return List: the named list `blocks` of `owin`, and the factor `fold` of each. Squares
#'   come with their `parts` in the window.
#' @noRd
plan_folds <- function(fit, blocks, folds, window) {
  check_present(blocks, "blocks")
  if (!is.null(folds) && !is.atomic(folds)) {
    if (!is.null(blocks)) {
      abort(
        "bad_argument",
        "`folds` holds regions, so `blocks` has no meaning.",
        "Leave out `blocks`, or give `folds` a label for each block."
      )
    }
    blocks <- given_blocks(fit, folds, "folds")
    return(list(blocks = blocks, fold = label_folds(names(blocks), length(blocks))))
  }
  if (is.null(blocks) || is.atomic(blocks)) {
    count <- check_whole(if (is.null(blocks)) default_blocks else blocks, "blocks", 2, 1e4)
    count_of_folds <- check_whole(if (is.null(folds)) default_folds else folds, "folds", 2)
    return(square_folds(window, count, count_of_folds))
  }
  group_blocks(given_blocks(fit, blocks, "blocks"), folds)
}

#' The strips of a fit's samplers as blocks, dealt out to the folds in turn; or `NULL`
#'
#' Ground that several samplers search belongs to the first of them.
#' @inheritParams plan_folds
#' @noRd
sampler_folds <- function(fit, folds, window) {
  if (is.null(fit[["transects"]]) || !is.atomic(folds %||% 0)) {
    return(NULL)
  }
  strips <- fitted_strips(fit)
  segments <- merge_visits(strips$segments)
  rings <- split(strip_rings(segments, strips$width), segments$feature)
  boxes <- vapply(rings, box_of_rings, numeric(4))
  searched <- window_rings(window)
  as_block <- function(k) {
    meets <- function(j) box_overlap(boxes[, j], boxes[, k]) > 0
    earlier <- unlist(rings[Filter(meets, seq_len(k - 1))], recursive = FALSE)
    own <- if (length(earlier) > 0) {
      clip_rings(rings[[k]], earlier, "minus")
    } else {
      unite_rings(rings[[k]])
    }
    inside <- if (length(own) > 0) rings_area(unite_rings(own, searched)) else 0
    if (inside > 1e-3 * rings_area(rings[[k]])) {
      spatstat.geom::owin(poly = own, unitname = unitname(window), check = FALSE)
    }
  }
  blocks <- Filter(length, stats::setNames(lapply(seq_along(rings), as_block), names(rings)))
  if (length(blocks) < default_folds) {
    return(NULL)
  }
  labels <- if (length(folds) == sampler_count(fit$transects$samplers)) {
    folds[as.integer(names(blocks))]
  } else {
    rep_len(
      seq_len(min(check_whole(folds %||% default_folds, "folds", 2), length(blocks))),
      length(blocks)
    )
  }
  list(blocks = blocks, fold = label_folds(labels, length(blocks)))
}

#' The folds of a user's own blocks
#' @param blocks Named list of `owin`.
#' @inheritParams cross_validate
#' @noRd
group_blocks <- function(blocks, folds) {
  if (is.null(folds)) {
    folds <- names(blocks)
  } else if (is.numeric(folds) && length(folds) == 1 && length(blocks) > 1) {
    folds <- sample(rep_len(
      seq_len(check_whole(folds, "folds", 2, length(blocks))),
      length(blocks)
    ))
  } else if (length(folds) == length(attr(blocks, "has_area"))) {
    folds <- folds[attr(blocks, "has_area")]
  }
  list(blocks = blocks, fold = label_folds(folds, length(blocks)))
}

#' The fold of each block, as a factor
#' @param labels Vector.
#' @param count Whole number: the blocks.
#' @noRd
label_folds <- function(labels, count) {
  if (!is.atomic(labels) || length(labels) != count || anyNA(labels)) {
    abort_argument("folds", paste("a number, or a label for each of the", count, "blocks"), labels)
  }
  if (is.character(labels)) factor(labels, unique(labels)) else factor(labels)
}

#' A user's own blocks, which must not overlap
#' @param regions Anything that `as_regions()` takes.
#' @param name String: the argument.
#' @inheritParams cross_validate
#' @noRd
given_blocks <- function(fit, regions, name) {
  blocks <- as_regions(regions, fit, name)
  has_area <- attr(blocks, "has_area")
  blocks <- stats::setNames(lapply(blocks, exact_outline), make.unique(names(blocks)))
  blocks <- lapply(blocks, spatstat.geom::`unitname<-`, unitname(fit$patterns[[1]]))
  areas <- vapply(blocks, spatstat.geom::area, 0)
  if (sum(areas) > (1 + 1e-4) * spatstat.geom::area(unite(blocks))) {
    abort(
      "bad_argument",
      paste("The regions in", backquote(name), "overlap, so some points would be scored twice."),
      "Pass regions that share only borders, such as the tiles of a tessellation."
    )
  }
  structure(blocks, has_area = has_area)
}

#' Near squares that tile the frame, about `count` of them to the area of the window
#'
#' Each row shifts the cycle of folds along, so that with four or more folds no two blocks that
#' touch are hidden together.
#' @param count,folds Whole numbers.
#' @inheritParams plan_folds
#' @noRd
square_folds <- function(window, count, folds) {
  frame <- matrix(core_frame(spatstat.geom::boundingbox(window)), 2)
  sides <- frame[2, ] - frame[1, ]
  side <- sqrt(spatstat.geom::area(window) / count)
  # A strip that is narrower than a square is cut along its length only.
  dims <- pmax(round(sides / side), 1)
  if (min(sides) < side) {
    dims[which.max(sides)] <- count
  }
  step <- sides / dims
  places <- occupied_squares(window, frame[1, ], step, dims)
  # Outer squares overshoot the frame, so that cutting them out leaves no sliver.
  edges <- function(i, axis) {
    frame[1, axis] + step[axis] * (i + 0:1 + 1e-3 * c(-(i == 0), i == dims[axis] - 1))
  }
  square <- function(i, j) {
    spatstat.geom::owin(edges(i, 1), edges(j, 2), unitname = unitname(window))
  }
  blocks <- Map(square, places$i, places$j)
  parts <- block_parts(blocks, window)
  kept <- !vapply(parts, is.null, NA)
  shift <- if (dims[1] == 1) 1 else round(sqrt(folds))
  fold <- if (folds >= sum(kept)) cumsum(kept) else (places$i + shift * places$j) %% folds
  list(
    blocks = stats::setNames(blocks[kept], seq_len(sum(kept))),
    fold = factor(as.integer(factor(fold[kept]))),
    parts = stats::setNames(parts[kept], seq_len(sum(kept)))
  )
}

#' The columns `i` and rows `j`, from 0, of the squares that meet the frame of an island
#' @param corner,step,dims Two numbers each: the grid.
#' @inheritParams plan_folds
#' @noRd
occupied_squares <- function(window, corner, step, dims) {
  spans <- lapply(covering_boxes(window), function(box) {
    ends <- floor((box - rep(corner, each = 2)) / rep(step, each = 2))
    pmax(pmin(ends, rep(dims, each = 2) - 1), 0)
  })
  if (sum(vapply(spans, function(s) (s[2] - s[1] + 1) * (s[4] - s[3] + 1), 0)) > most_squares) {
    abort(
      "limit",
      "The observed window is too thin to be cut into this many squares.",
      "Ask for fewer `blocks`, or pass your own regions."
    )
  }
  places <- lapply(spans, function(s) expand.grid(i = s[1]:s[2], j = s[3]:s[4]))
  places <- unique(do.call(rbind, places))
  places[order(places$j, places$i), ]
}

#' The part of each block in a window, or `NULL` where there is none
#'
#' Clipping takes milliseconds, and most rectangles are met by no edge of the window.
#' @param blocks List of `owin` that are not masks.
#' @param window An `owin` that is not a mask.
#' @noRd
block_parts <- function(blocks, window) {
  edges <- window_edges(window)
  low <- list(x = pmin(edges$x0, edges$x1), y = pmin(edges$y0, edges$y1))
  high <- list(x = pmax(edges$x0, edges$x1), y = pmax(edges$y0, edges$y1))
  outwards <- c(-1, 1, -1, 1)
  boxes <- outwards *
    pmin(outwards * vapply(blocks, core_frame, numeric(4)), outwards * core_frame(window))
  centred <- holds_exactly(window, (boxes[1, ] + boxes[2, ]) / 2, (boxes[3, ] + boxes[4, ]) / 2)
  part <- function(block, k) {
    box <- boxes[, k]
    is_whole <- centred[k] &&
      block$type == "rectangle" &&
      box_overlap(box, box) > 0.5 * spatstat.geom::area(block) &&
      !any(low$x < box[2] & high$x > box[1] & low$y < box[4] & high$y > box[3])
    if (is_whole) {
      spatstat.geom::owin(box[1:2], box[3:4], unitname = unitname(window))
    } else {
      overlap(block, window)
    }
  }
  Map(part, blocks, seq_along(blocks))
}

#' The union of some blocks. Those of one fold seldom touch, and then need no clipping.
#' @inheritParams block_parts
#' @noRd
unite_blocks <- function(blocks) {
  boxes <- vapply(blocks, core_frame, numeric(4))
  touches <- function(k) {
    box <- boxes[, k]
    across <- boxes[1, ] <= box[2] & boxes[2, ] >= box[1]
    sum(across & boxes[3, ] <= box[4] & boxes[4, ] >= box[3]) > 1
  }
  if (length(blocks) == 1 || !is.null(Find(touches, seq_along(blocks)))) {
    return(unite(blocks))
  }
  rings <- do.call(c, lapply(unname(blocks), function(block) core_region(block)$rings))
  spatstat.geom::owin(poly = rings, unitname = unitname(blocks[[1]]), check = FALSE)
}
