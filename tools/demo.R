# Hides part of the bei forest plot, predicts it from the rest by both methods, and draws the maps.
suppressPackageStartupMessages({
  library(spatstat)
  library(ppkrige)
})

hole <- owin(c(560, 760), c(300, 430))
seen <- bei[setminus.owin(Window(bei), hole)]
trend <- ppm(seen ~ elev + grad, data = bei.extra)
fits <- suppressMessages(list(
  linear = local_intensity(trend),
  lgcp = local_intensity(trend, method = "lgcp")
))

counts <- do.call(rbind, lapply(fits, predict_count, hole))
predicted <- sprintf("%.0f (95%% interval %.0f to %.0f)", counts$total, counts$lower, counts$upper)
by_trend <- mean(predict(trend, window = hole)) * area(hole)
true <- npoints(bei[hole])
lines <- c(predicted, round(by_trend), true)
cat(
  "Trees in the hole\n",
  sprintf("  %-12s%s\n", c(names(fits), "trend only", "true"), lines),
  sep = ""
)

draw <- function(fit, title, predicted) {
  map <- predict(fit, eps = 1, positive = TRUE)
  ticks <- c(5, 10, 30, 100, 300, 1000, 3000)
  plot(
    eval.im(log10(pmin(pmax(1e4 * map, 5), 3000))),
    zlim = log10(range(ticks)),
    col = hcl.colors(256),
    main = "",
    ribsep = 0.025,
    ribwid = 0.025,
    ribargs = list(
      at = log10(ticks),
      labels = c("\u22645", ticks[2:6], "\u22653000"),
      las = 1,
      cex.axis = 0.85
    )
  )
  points(seen, pch = 16, cex = 0.22, col = gray(0, 0.75))
  points(bei[hole], pch = 21, cex = 0.42, lwd = 0.5, bg = "white")
  plot(hole, add = TRUE, border = "#FF5A36", lwd = 2)
  segments(0, -14, 100, -14, lwd = 2, lend = "butt", xpd = NA)
  text(104, -14, "100 m", adj = 0, cex = 0.8, xpd = NA)
  heading <- bquote(.(title) * ": " * italic("Beilschmiedia pendula") * ", trees per hectare")
  text(0, 522, heading, adj = 0, xpd = NA)
  caption <- sprintf(
    "Hidden in the box: %d trees (white). Predicted: %s. Trend alone: %.0f.",
    true,
    predicted,
    by_trend
  )
  text(1000, -14, caption, adj = 1, cex = 0.8, xpd = NA)
}

path <- commandArgs(TRUE)[1]
png(path, width = 1900, height = 2020, res = 190)
par(mfrow = c(2, 1), mar = c(1.6, 0.3, 1.6, 3.6))
invisible(Map(draw, fits, c("Linear predictor", "Log-Gaussian posterior mean"), predicted))
invisible(dev.off())
cat("The maps are in", path, "\n")
