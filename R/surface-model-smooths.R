# Smooth terms and random effects. mgcv supplies their columns and their roughness matrices S, and
# the package estimates how much each roughness is penalised.

smooth_functions <- c("s", "te", "ti", "t2")
# The distinct values on which a smooth of one variable, or of several, builds its basis. A thin
# plate spline costs their cube to build, and their number at each place where it is read.
basis_values <- c(150, 400)

#' Whether a part of a formula is a smooth term
#' @param code A call, a name or a constant.
#' @noRd
is_smooth_call <- function(code) {
  is.call(code) && sub("^mgcv::", "", deparse1(code[[1]])) %in% smooth_functions
}

#' A smooth term with plain names in place of its variables, which mgcv would parse as text
#' @param code A call to one of the `smooth_functions`.
#' @param prefix String, from which those names are made.
#' @param scope Environment in which its settings are evaluated.
#' @return List: mgcv's `specification`, and the `variables` that the names stand for.
#' @noRd
specify_smooth <- function(code, prefix, scope) {
  need_package("mgcv", "X")
  name <- sub("^mgcv::", "", deparse1(code[[1]]))
  labels <- names(code) %||% character(length(code))
  places <- setdiff(which(labels %in% c("", "by")), 1)
  variables <- stats::setNames(as.list(code)[places], paste0(prefix, seq_along(places)))
  code[places] <- lapply(names(variables), as.name)
  code[[1]] <- getExportedValue("mgcv", name)
  specification <- eval(code, scope)
  shown <- vapply(variables[specification$term], deparse1, "")
  specification$label <- paste0(name, "(", paste(shown, collapse = ","), ")")
  list(specification = specification, variables = variables)
}

#' The fewest coefficients that a smooth can have: each margin may lose one to a constraint
#' @param specification From mgcv's `s()` or `te()`, in which a size that was left out is negative.
#' @noRd
least_coefficients <- function(specification) {
  sizes <- unlist(lapply(specification[["margin"]] %||% list(specification), `[[`, "bs.dim"))
  prod(pmax(sizes - 1, 1, na.rm = TRUE))
}

#' The smooths of a term: one, or one for each class of its `by`
#' @param term List, from `specify_smooth()`.
#' @param values List: the variables at the places where the trend is fitted.
#' @return List of `mgcv.smooth`.
#' @noRd
build_smooths <- function(term, values) {
  specification <- term$specification
  data <- list2DF(lapply(values[names(term$variables)], function(value) {
    if (is.factor(value)) value else as.double(value)
  }))
  rows <- which(!duplicated(row_keys(data)))
  rows <- rows[order(data[[1]][rows])]
  wanted <- max(basis_values[min(length(specification$term), 2)], 4 * specification$bs.dim)
  firsts <- lapply(Filter(is.factor, data), function(classes) which(!duplicated(classes)))
  ends <- lapply(Filter(is.numeric, data), function(value) c(which.min(value), which.max(value)))
  # A stride of the golden ratio samples the other variables evenly too, even on a grid.
  picked <- ceiling(length(rows) * ((seq_len(wanted) * (sqrt(5) - 1) / 2) %% 1))
  rows <- if (length(rows) <= wanted) rows else rows[picked]
  sample <- data[unique(c(rows, unlist(c(firsts, ends)))), , drop = FALSE]
  lapply(mgcv::smoothCon(specification, sample, absorb.cons = TRUE), function(smooth) {
    if (smooth$by != "NA") {
      shown <- deparse1(term$variables[[smooth$by]])
      smooth$label <- paste0(specification$label, ":", shown, smooth$by.level)
    }
    smooth[c("first.para", "last.para")] <- list(1, ncol(smooth$X))
    smooth$X <- NULL
    smooth
  })
}

#' For each row of some variables, the first row that has the same values
#' @param values List of vectors.
#' @noRd
row_keys <- function(values) {
  first_of <- function(value) match(value, value)
  # Pairs as complex numbers would be slow: R gives one hash to all whose two parts are equal.
  join <- function(keys, value) first_of(keys + as.double(length(keys)) * first_of(value))
  Reduce(join, values[-1], first_of(values[[1]]))
}

#' The names of a smooth's coefficients
#' @param smooth An `mgcv.smooth`.
#' @noRd
smooth_labels <- function(smooth) {
  paste0(smooth$label, ".", seq_len(smooth$last.para - smooth$first.para + 1))
}

#' Those of all the smooths of a trend
#' @inheritParams without_aliases
#' @noRd
smooth_coefficients <- function(trend) unlist(lapply(trend$smooths, smooth_labels))

#' The columns of one smooth
#' @inheritParams smooth_labels
#' @inheritParams design_columns
#' @noRd
smooth_columns <- function(smooth, values, count) {
  labels <- smooth_labels(smooth)
  values <- lapply(values[intersect(c(smooth$term, smooth$by), names(values))], drop)
  is_known <- function(value) if (is.numeric(value)) is.finite(value) else !is.na(value)
  keys <- replace(row_keys(values), !Reduce(`&`, lapply(values, is_known)), NA)
  rows <- which(keys == seq_len(count))
  distinct <- if (length(rows) == 0) {
    matrix(0, 0, length(labels))
  } else {
    mgcv::PredictMat(smooth, list2DF(lapply(values, take_rows, rows)))
  }
  `dimnames<-`(distinct[match(keys, rows), , drop = FALSE], list(NULL, labels))
}

#' The directions in which a trend's coefficients are free, and those in which they are rough
#'
#' The rough ones are scaled so that, with weights of 1, the penalty lets each smooth vary by about
#' 1 over the places.
#' @param smooths List of `mgcv.smooth`.
#' @param columns Matrix with named columns: the design at some places.
#' @return List: the matrices `free` and `rough`, with a row for each column; the `roughness`
#'   matrices among the rough directions; and the smooth that `owns` each of those directions.
#' @noRd
penalised_directions <- function(smooths, columns) {
  names <- colnames(columns)
  placed <- function(block, rows) {
    whole <- matrix(0, length(names), ncol(block), dimnames = list(names, NULL))
    whole[rows, ] <- block
    whole
  }
  divide <- function(smooth) {
    labels <- smooth_labels(smooth)
    matrices <- lapply(smooth$S, function(S) S / norm(S))
    axes <- eigen(Reduce(`+`, matrices, diag(0, length(labels))), symmetric = TRUE)
    is_rough <- axes$values > 1e-11 * axes$values[1]
    rough <- sweep(axes$vectors[, is_rough, drop = FALSE], 2, sqrt(axes$values[is_rough]), "/")
    spread <- sum(scale(columns[, labels, drop = FALSE] %*% rough, scale = FALSE)^2) / nrow(columns)
    list(
      free = placed(axes$vectors[, !is_rough, drop = FALSE], labels),
      rough = placed(rough / sqrt(if (spread > 0) spread else 1), labels),
      roughness = lapply(matrices, function(S) crossprod(rough, S %*% rough))
    )
  }
  parts <- lapply(smooths, divide)
  plain <- setdiff(names, unlist(lapply(smooths, smooth_labels)))
  gather <- function(part, first) do.call(cbind, c(list(first), lapply(parts, `[[`, part)))
  owns <- rep(seq_along(parts), vapply(parts, function(part) ncol(part$rough), 0))
  widen <- function(part, index) {
    lapply(part$roughness, function(S) {
      whole <- diag(0, length(owns))
      whole[owns == index, owns == index] <- S
      whole
    })
  }
  list(
    free = gather("free", placed(diag(length(plain)), plain)),
    rough = gather("rough", placed(diag(0), character())),
    roughness = unlist(Map(widen, parts, seq_along(parts)), recursive = FALSE),
    owns = owns
  )
}

#' A penalty as the core reads it, on some free coefficients and then the rough ones
#' @param precision Numeric vector: the prior precision of each free one.
#' @param roughness List, from `penalised_directions()`.
#' @param centre Numeric vector: the rough ones at which no smooth is rough.
#' @param weights Numeric vector from which the weights are estimated, or `NULL`.
#' @noRd
core_penalty <- function(precision, roughness = list(), centre = numeric(), weights = NULL) {
  rough <- length(precision) + seq_along(centre)
  widen <- function(S) {
    whole <- diag(0, length(precision) + length(centre))
    whole[rough, rough] <- S
    whole
  }
  list(
    precision = as.double(c(precision, 0 * centre)),
    centre = as.double(c(0 * precision, centre)),
    roughness = as.double(unlist(lapply(roughness, widen))),
    weights = weights %||% rep(1, length(roughness))
  )
}
