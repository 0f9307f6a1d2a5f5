using System.Collections;
using System.Threading;

namespace Entrain.NanoStandIns
{
    /// <summary>
    /// The board's clock, which moves only when it is read and while the control thread waits. So a run takes as long
    /// as its work, and does the same work however busy the PC is.
    /// </summary>
    internal static class VirtualTime
    {
        private const int ReadingUs = 20;
        private const int YieldUs = 250;

        /// <summary>An ESP32 ends a sleep only on one of these.</summary>
        private const int TickUs = 10000;

        public static long NowUs;

        /// <summary>
        /// Whether another thread may have work. A PC's nanoCLR is slow to switch, so it does so only then.
        /// </summary>
        public static bool IsStirred;

        private static readonly ArrayList Sleepers = new ArrayList();
        private static long nextTickUs;

        public static long Read() => NowUs += ReadingUs;

        /// <summary>Takes the place of Thread.Sleep on the control thread.</summary>
        public static void Pace(int ms)
        {
            long wakeUs = ms == 0 ? 0 : TickAfter(ms);
            IsStirred |= ms > 0;
            do
            {
                NowUs += YieldUs;
                IsStirred |= Host.Act(NowUs);
                if (NowUs >= nextTickUs)
                {
                    nextTickUs = TickAfter(1);
                    WakeSleepers();
                }

                while (IsStirred)
                {
                    IsStirred = false;
                    Thread.Sleep(0);
                }
            } while (NowUs < wakeUs);
        }

        /// <summary>Takes the place of Thread.Sleep on the other threads.</summary>
        public static void Sleep(int ms)
        {
            Sleeper sleeper = new Sleeper { WakeUs = TickAfter(ms) };
            Sleepers.Add(sleeper);
            sleeper.Woken.WaitOne();
        }

        private static long TickAfter(int ms) =>
            (((NowUs / TickUs) * TickUs) + (ms * 1000L) + TickUs - 1) / TickUs * TickUs;

        private static void WakeSleepers()
        {
            for (int i = Sleepers.Count - 1; i >= 0; i--)
            {
                Sleeper sleeper = (Sleeper)Sleepers[i];
                if (sleeper.WakeUs <= NowUs)
                {
                    Sleepers.RemoveAt(i);
                    sleeper.Woken.Set();
                    IsStirred = true;
                }
            }
        }

        private sealed class Sleeper
        {
            public readonly AutoResetEvent Woken = new AutoResetEvent(false);
            public long WakeUs;
        }
    }
}
