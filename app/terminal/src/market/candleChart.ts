// The chart library, behind the three things that the terminal asks of it.
import type { api } from '@ballast/sdk';
import * as charts from 'lightweight-charts';
import * as format from '../lib/format';

export interface Level {
  title: string;
  price: string;
  color: 'up' | 'down' | 'accent' | 'muted';
  /** The scale stretches to show it, unless it is far from the candles. */
  inView?: boolean;
}

export interface CandleChart {
  setCandles(candles: api.Candle[]): void;
  setLevels(levels: Level[]): void;
  remove(): void;
}

/** A line further from the candles than this share of their price would flatten them. */
const FURTHEST_IN_VIEW = 0.1;

function stretched(info: charts.AutoscaleInfo | null, prices: number[]): charts.AutoscaleInfo | null {
  if (!info?.priceRange) return info;
  const { minValue, maxValue } = info.priceRange;
  const near = prices.filter(
    (price) => price >= minValue * (1 - FURTHEST_IN_VIEW) && price <= maxValue * (1 + FURTHEST_IN_VIEW),
  );
  return { ...info, priceRange: { minValue: Math.min(minValue, ...near), maxValue: Math.max(maxValue, ...near) } };
}

function tickLabel(time: number, type: charts.TickMarkType): string {
  if (type === charts.TickMarkType.TimeWithSeconds) return format.clock(time);
  return type === charts.TickMarkType.Time ? format.minute(time) : format.day(time);
}

export function createCandleChart(element: HTMLElement, tick: string): CandleChart {
  const style = getComputedStyle(element);
  const color = (name: string): string => style.getPropertyValue(`--${name}`).trim();
  const [up, down, line] = [color('up'), color('down'), color('line')];
  const chart = charts.createChart(element, {
    autoSize: true,
    // The logo needs an inline stylesheet, which the content security policy refuses. The footer gives the credit.
    layout: {
      attributionLogo: false,
      background: { color: color('panel') },
      textColor: color('muted'),
      fontFamily: style.fontFamily,
      fontSize: 11,
    },
    grid: { vertLines: { color: color('grid') }, horzLines: { color: color('grid') } },
    crosshair: { mode: charts.CrosshairMode.Normal },
    handleScroll: { vertTouchDrag: false },
    rightPriceScale: { borderColor: line, scaleMargins: { top: 0.08, bottom: 0.2 } },
    timeScale: { borderColor: line, timeVisible: true, rightOffset: 4, tickMarkFormatter: tickLabel },
    localization: { locale: 'en-US', timeFormatter: format.moment },
  });
  const volume = chart.addSeries(charts.HistogramSeries, {
    priceScaleId: '',
    lastValueVisible: false,
    priceLineVisible: false,
  });
  volume.priceScale().applyOptions({ scaleMargins: { top: 0.86, bottom: 0 } });
  const prices = chart.addSeries(charts.CandlestickSeries, {
    upColor: up,
    wickUpColor: up,
    downColor: down,
    wickDownColor: down,
    borderVisible: false,
    priceFormat: { type: 'price', precision: format.placesOf(tick), minMove: Number(tick) },
  });

  return {
    setCandles(candles) {
      const bars = candles.map(({ time, open, high, low, close, volume }) => ({
        time: time as charts.UTCTimestamp,
        open: Number(open),
        high: Number(high),
        low: Number(low),
        close: Number(close),
        traded: Number(volume),
      }));
      // A young market's few candles are drawn wider.
      if (prices.data().length === 0) {
        const barSpacing = Math.min(22, Math.max(8, element.clientWidth / (bars.length + 12)));
        chart.timeScale().applyOptions({ barSpacing });
      }
      prices.setData(bars);
      volume.setData(
        bars.map(({ time, open, close, traded }) => ({ time, value: traded, color: `${close < open ? down : up}44` })),
      );
    },
    setLevels(levels) {
      const kept = levels.filter(({ inView }) => inView).map(({ price }) => Number(price));
      const autoscaleInfoProvider: charts.AutoscaleInfoProvider = (ofCandles) => stretched(ofCandles(), kept);
      prices.applyOptions({ autoscaleInfoProvider });
      for (const drawn of prices.priceLines()) prices.removePriceLine(drawn);
      for (const { title, price, color: name } of levels) {
        prices.createPriceLine({
          title,
          price: Number(price),
          color: color(name),
          lineWidth: 1,
          lineStyle: charts.LineStyle.Dashed,
        });
      }
    },
    remove: () => chart.remove(),
  };
}
