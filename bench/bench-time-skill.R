# Forecasts of the last period, and gaps that move from period to period. A score is the nats gained
# for each hidden point over a flat map, on 40 x 40 cells, once both have each period's true total.
source("bench/dated-data.R", local = TRUE)

cells <- 40
# The same kinds of task with sdmTMB 1.1, on one layout of gaps that need not be any of these. It
# had a mesh of about 400 nodes, a lasting field and an AR(1) one.
sdmtmb <- list(
  "Foot-and-mouth" = c(1.126, 0.983),
  "Lightning fires" = c(0.773, 0.819),
  Japan = c(1.194, 1.680),
  Meningococcal = c(0.766, 0.740)
)

# Each is a matrix over the cells: the integral of a map, the points, and the area of a window.
grid_of <- function(X, times = 1) as.mask(Frame(X), dimyx = times * cells)
in_cells <- function(map) {
  cell <- (seq_len(nrow(map)) - 1) %/% (nrow(map) / cells)
  t(rowsum(t(rowsum(replace(map$v, is.na(map$v), 0), cell)), cell))
}
counted <- function(X) pixellate(unmark(X), W = grid_of(X))$v
covered <- function(window, X) in_cells(as.im(as.mask(window, xy = grid_of(X, 4)), 1))

# Lists of such matrices, over the periods that are scored.
gain <- function(maps, counts, areas) {
  of_period <- function(map, count, area) {
    sum((count * log(map / sum(map) / area * sum(area)))[count > 0 & area > 0])
  }
  sum(mapply(of_period, maps, counts, areas)) / sum(unlist(counts)[unlist(areas) > 0])
}

# The scores of a kernel smoother in space and time, for many bandwidths, memories and floors.
smoothers <- function(seen, watched, wanted, score) {
  of <- function(width, memory, floor) {
    bell <- exp(-0.5 * (outer(1:cells, 1:cells, "-") / width)^2)
    smooth <- function(layers, period) {
      bell %*% Reduce(`+`, Map(`*`, layers, memory^abs(seq_along(layers) - period))) %*% bell
    }
    least <- floor * sum(unlist(seen)) / sum(unlist(watched))
    score(lapply(wanted, function(k) smooth(seen, k) / (smooth(watched, k) + 1e-9) + least))
  }
  settings <- expand.grid(
    c(0.5, 0.7, 1, 1.4, 2, 3),
    c(0.05, 0.2, 0.4, 0.7, 0.9, 1),
    c(0.01, 0.03, 0.1)
  )
  do.call(mapply, c(of, unname(settings)))
}

# Fits the points in the `seen` window of each period, and scores those in the `hidden` ones.
task <- function(X, seen, hidden) {
  within <- function(windows) {
    Map(function(window, k) X[X$marks == k][window], windows, names(windows))
  }
  on_grid <- function(window) as.im(as.mask(window, xy = grid_of(X, 4)), 1, na.replace = 0)
  tally <- function(patterns) lapply(patterns, function(Y) counted(`Window<-`(Y, value = Frame(X))))
  known <- within(seen)
  train <- do.call(superimpose, c(unname(known), list(W = Window(X), check = FALSE)))
  counts <- tally(within(hidden))
  areas <- lapply(hidden, covered, X)
  on_cells <- function(map, window) in_cells(map * on_grid(window))
  fit <- suppressWarnings(fit_dated(train, observed = seen, window = Frame(X)))
  maps <- lapply(names(hidden), function(k) predict(fit, time = k, xy = grid_of(X, 4)))
  maps <- Map(on_cells, maps, hidden)
  pooled <- suppressWarnings(quietly(predict_local_intensity(
    unmark(train),
    detection = (Reduce(`+`, lapply(seen, on_grid)) + 0.01) / (length(seen) + 0.01),
    method = "lgcp",
    xy = grid_of(X, 4),
    tolerance = 0.03
  )))
  score <- function(densities) gain(Map(`*`, densities, areas), counts, areas)
  c(
    points = sum(unlist(counts)),
    ppkrige = gain(maps, counts, areas),
    pooled = gain(lapply(hidden, on_cells, map = pooled), counts, areas),
    total = log(sum(unlist(maps)) * area(Frame(X)) / (4 * cells)^2 / sum(unlist(counts))),
    smoothers(tally(known), lapply(seen, covered, X), as.double(names(hidden)), score)
  )
}

# The means over the hidden points of some tasks, with the smoother that is best in hindsight.
averaged <- function(scores) {
  means <- drop(scores[-1, ] %*% scores["points", ]) / sum(scores["points", ])
  c(means[1:2], smoother = max(means[-(1:3)]), total = exp(mean(scores["total", ])))
}

each_period <- function(periods, window_of) lapply(stats::setNames(nm = periods), window_of)

forecasts <- function(X) {
  last <- max(X$marks)
  whole <- function(period) Window(X)
  ends <- last - if (last == 10) c(6, 3, 0) else 2:0
  averaged(sapply(ends, function(end) {
    task(X, each_period(seq_len(end - 1), whole), each_period(end, whole))
  }))
}

# A few clusters can decide one layout, so each block is hidden once in each period, in four.
gaps <- function(X) {
  blocks <- tiles(quadrats(Frame(X), 8, 8))
  key <- rep(0:7, 8) + 2 * rep(7:0, each = 8)
  of_layout <- function(layout) {
    gap <- function(period) do.call(union.owin, unname(blocks[(key + period + layout) %% 4 == 0]))
    periods <- seq_len(max(X$marks))
    task(
      X,
      each_period(periods, function(period) setminus.owin(Window(X), gap(period))),
      each_period(periods, function(period) intersect.owin(Window(X), gap(period)))
    )
  }
  averaged(sapply(0:3, of_layout))
}

rows <- lapply(names(dated_cases), function(name) {
  X <- dated_cases[[name]]()
  scores <- rbind(forecasts(X), gaps(X))
  data.frame(data = name, task = c("forecast", "gap"), scores, sdmTMB = sdmtmb[[name]])
})
print_table("Nats gained for each hidden point, and the predicted total over the true one", rows)
table <- do.call(rbind, rows)
print(round(colMeans(table[c("ppkrige", "pooled", "smoother", "sdmTMB")]), 3))
cat("Above sdmTMB:", sum(table$ppkrige > table$sdmTMB), "of", nrow(table), "\n")
cat(
  "Geometric mean of forecast totals:",
  exp(mean(log(table$total[table$task == "forecast"]))),
  "\n"
)
