using System;
using System.Device.Gpio;
using Entrain.Rig;

namespace Entrain.Firmware.Pins
{
    /// <summary>
    /// The hardware pulse counters. Each is kept for the next design with the same pins: the driver deletes a unit
    /// before its channels, which ESP-IDF refuses, so every Dispose loses one of the chip's eight until a reset.
    /// </summary>
    internal sealed class Counters
    {
        /// <summary>
        /// Each named polarity miscounts channel A, so a shaft that rocks across an edge drifts. This unnamed one
        /// ignores A's edges, and leaves a true decoder with two counts per line.
        /// </summary>
        private const GpioPulsePolarity EdgesOfB = (GpioPulsePolarity)3;

        /// <summary>The driver takes nanoseconds, whatever its documentation says.</summary>
        private const ushort FilterNs = 1000;

        /// <summary>By either of its pins.</summary>
        private readonly Counter[] counters = new Counter[Esp32Chip.PinCount];

        /// <summary>The count starts at zero.</summary>
        public ICounter Open(int pinA, int pinB)
        {
            Counter counter = counters[pinA];
            if (counter != null && counter.PinA == pinA && counter.PinB == pinB)
            {
                counter.Unit.Stop();
            }
            else
            {
                Free(pinA);
                Free(pinB);
                counter = new Counter(pinA, pinB);
                counters[pinA] = counter;
                counters[pinB] = counter;
            }

            counter.Unit.Start();
            return counter;
        }

        public void Free(int pin)
        {
            Counter counter = counters[pin];
            if (counter != null)
            {
                counters[counter.PinA] = null;
                counters[counter.PinB] = null;
                counter.Unit.Stop();
                counter.Unit.Dispose();
            }
        }

        private sealed class Counter : ICounter
        {
            public readonly int PinA;
            public readonly int PinB;
            public readonly GpioPulseCounter Unit;

            public Counter(int pinA, int pinB)
            {
                PinA = pinA;
                PinB = pinB;
                try
                {
                    Unit = new GpioPulseCounter(pinA, pinB) { Polarity = EdgesOfB, FilterPulses = FilterNs };
                }
                catch (Exception)
                {
                    throw Esp32Hardware.Refusal(pinA, "has no pulse counter left; reset the board");
                }
            }

            public long Read() => Unit.Read().Count;
        }
    }
}
