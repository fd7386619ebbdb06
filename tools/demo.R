# Hides part of the bei forest plot, predicts it from the rest, and draws the map.
suppressPackageStartupMessages({
  library(spatstat)
  library(ppkrige)
})

hole <- owin(c(560, 760), c(300, 430))
seen <- bei[setminus.owin(Window(bei), hole)]
trend <- ppm(seen ~ elev + grad, data = bei.extra)
g <- pcfinhom(seen, trend, update = FALSE, correction = "translate")
map <- predict_local_intensity(trend, pcf = g, eps = 1, positive = TRUE)

count <- function(image) mean(image[hole]) * area(hole)
counts <- c(
  predicted = count(map),
  "trend only" = count(predict(trend, window = hole)),
  true = npoints(bei[hole])
)
cat("Trees in the hole\n", sprintf("  %-11s%4.0f\n", names(counts), counts), sep = "")

path <- commandArgs(TRUE)[1]
png(path, width = 1900, height = 1010, res = 190)
par(mar = c(1.6, 0.3, 1.6, 3.6))
per_hectare <- eval.im(pmax(1e4 * map, 5))
ticks <- c(5, 10, 30, 100, 300, 1000, 3000)
plot(
  log10(per_hectare),
  col = hcl.colors(256),
  main = "",
  ribsep = 0.025,
  ribwid = 0.025,
  ribargs = list(at = log10(ticks), labels = c("\u22645", ticks[-1]), las = 1, cex.axis = 0.85)
)
points(seen, pch = 16, cex = 0.22, col = gray(0, 0.75))
points(bei[hole], pch = 21, cex = 0.42, lwd = 0.5, bg = "white")
plot(hole, add = TRUE, border = "#FF5A36", lwd = 2)
segments(0, -14, 100, -14, lwd = 2, lend = "butt", xpd = NA)
text(104, -14, "100 m", adj = 0, cex = 0.8, xpd = NA)
title <- expression(paste(
  "Local intensity of ",
  italic("Beilschmiedia pendula"),
  " (trees per hectare)"
))
text(0, 522, title, adj = 0, xpd = NA)
caption <- sprintf(
  "Hidden in the box: %.0f trees (white). Predicted: %.0f. Trend alone: %.0f.",
  counts[3],
  counts[1],
  counts[2]
)
text(1000, -14, caption, adj = 1, cex = 0.8, xpd = NA)
invisible(dev.off())
cat("The map is in", path, "\n")
