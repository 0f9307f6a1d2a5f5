using System;
using Entrain.NanoStandIns.Drivers;

namespace Entrain.NanoStandIns
{
    /// <summary>
    /// Adds up the PC's time and the heap's growth for each part of the firmware. Entrain.Lab's Probes puts the calls
    /// in, and numbers the parts from 1; part 0 is the waiting and the stand-ins.
    /// </summary>
    internal static class Meter
    {
        private const int Parts = 5;
        private const int StepPart = 1;
        private const int MqttPart = 3;
        private const int Trials = 200;

        /// <summary>GpioPulseCount, which its stand-in has to copy once more than the driver does.</summary>
        private const int ResultBlocks = 3;

        /// <summary>What an object without fields takes: 12 on an ESP32, and more where addresses are longer.</summary>
        public static int BlockBytes;

        private static readonly long[] Ticks = new long[Parts];
        private static readonly int[] Bytes = new int[Parts];
        private static readonly int[] Visits = new int[Parts];

        /// <summary>The present part in the lowest four bits, and those that it was entered from above them.</summary>
        private static int parts;

        private static bool isOn;
        private static bool wasCollected;
        private static long sinceTicks;
        private static int top;
        private static int highest;
        private static float ticksPerVisit;
        private static int bytesPerRead;

        public static void Enter(int part) => Change((parts << 4) | part);

        public static void Leave() => Change(parts >> 4);

        /// <summary>After a wait, in which other threads may have run.</summary>
        public static void Resume(int part) => Change(part);

        /// <summary>Call now and then before <see cref="Start"/>, so that what lives stays low in the heap.</summary>
        public static void TidyHeap()
        {
            int at = Top();
            highest = highest == 0 || at - highest > 0 ? at : highest;
            nanoFramework.Runtime.Native.GC.Run(false);
        }

        public static void Start()
        {
            // With every gap filled, each new object lies just after the one before.
            TidyHeap();
            while (Top() - highest < 0) { }

            BlockBytes = -(Top() - Top());
            GpioPulseCounter.FindResultType();
            top = Top();
            GpioPulseCounter.FindResultType();
            bytesPerRead = Top() - top + ((ResultBlocks - 1) * BlockBytes);

            // The quickest of several batches, as the others may have been interrupted.
            isOn = true;
            long leastTicks = long.MaxValue;
            for (int batch = 0; batch < 10; batch++)
            {
                Ticks[StepPart] = 0;
                for (int i = 0; i < Trials; i++)
                {
                    Enter(StepPart);
                    Leave();
                }

                leastTicks = Ticks[StepPart] < leastTicks ? Ticks[StepPart] : leastTicks;
            }

            ticksPerVisit = leastTicks / (float)Trials;
            TakeFigures();
        }

        /// <returns>
        /// For each part since the last call, less the meter's own share: nanoseconds, and bytes or -1 if unknown.
        /// </returns>
        public static string TakeFigures()
        {
            Bytes[StepPart] -= GpioPulseCounter.Reads * bytesPerRead;
            GpioPulseCounter.Reads = 0;
            string figures = "";
            for (int part = StepPart; part < Parts; part++)
            {
                long ns = 100 * (Ticks[part] - (long)(Visits[part] * ticksPerVisit));
                figures += " " + (ns < 0 ? 0 : ns).ToString() + " " + (wasCollected ? -1 : Bytes[part]).ToString();
                Ticks[part] = 0;
                Bytes[part] = 0;
                Visits[part] = 0;
            }

            return figures;
        }

        private static void Change(int next)
        {
            long nowTicks = DateTime.UtcNow.Ticks;
            int part = parts & 15;
            parts = next;

            // Only M2Mqtt's work makes work for another thread.
            VirtualTime.IsStirred |= (next & 15) == MqttPart;
            if (isOn)
            {
                int grown = Top() - top;
                top += grown;
                wasCollected |= grown < 0;
                Bytes[part] += grown - BlockBytes;
                Ticks[part] += nowTicks - sinceTicks;
                Visits[part]++;
                sinceTicks = DateTime.UtcNow.Ticks;
            }
        }

        /// <summary>
        /// The low bits of a new object's address. nanoCLR has no other way to tell what was allocated.
        /// </summary>
        private static int Top() => (int)BitConverter.DoubleToInt64Bits(Unconverted(new object()));

        /// <summary>Gives the reference itself, which C# cannot say: Probes writes the body.</summary>
        private static double Unconverted(object value) => throw new NotSupportedException();
    }
}
