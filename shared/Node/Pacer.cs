using System;
using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>
    /// Keeps step k at the host's instant start + k h, as an absolute deadline on the board's own clock.
    /// When the host's estimate of that clock changes, the deadlines slew towards it and never jump.
    /// </summary>
    internal sealed class Pacer
    {
        private const int Bits = NodeDesign.FractionBits;
        private const long SlewTimeUs = 1000000;
        private const int MaxSlewShare = 50;

        /// <summary>
        /// A clock model that is further than this from a message's arrival cannot be about this board.
        /// </summary>
        private const long PlausibleUs = 30000000;

        public readonly int PeriodUs;

        /// <summary>The step that is due next.</summary>
        public int Step;

        /// <summary>When it is due, with fraction bits.</summary>
        public long DeadlineQ;

        /// <summary>What one step adds to the deadline.</summary>
        public long IncrementQ;

        /// <summary>The step from which <see cref="Steer"/> is due.</summary>
        public long NextSteer;

        private readonly long periodQ;
        private readonly long startUs;
        private readonly long slewSteps;
        private ClockModel model;
        private ClockModel offered = new ClockModel();

        /// <param name="start">Must be <see cref="IsPlausible"/>.</param>
        public Pacer(long periodQ, StartCommand start, long nowUs)
        {
            this.periodQ = periodQ;
            PeriodUs = (int)(periodQ >> Bits);
            slewSteps = 4 + (SlewTimeUs / PeriodUs);
            startUs = start.StartUs;
            model = start.Clock;
            long sinceStartUs = start.SentUs + (nowUs - model.ToLocal(start.SentUs)) - startUs;
            long first = sinceStartUs <= 0 ? 0 : ((sinceStartUs << Bits) / periodQ) + 2;
            Step = (int)(first < start.Steps ? first : start.Steps);
            DeadlineQ = TargetQ();
            Steer();
        }

        public long DeadlineUs => DeadlineQ >> Bits;

        public int ClockErrorUs => model.ErrorUs;

        /// <summary>Whether a start is fresh, soon and short enough for the arithmetic here to hold.</summary>
        public static bool IsPlausible(long periodQ, StartCommand start, long nowUs)
        {
            long ageUs = nowUs - start.Clock.ToLocal(start.SentUs);
            long leadUs = start.StartUs - start.SentUs;
            return Near(start.SentUs - start.Clock.HostUs, PlausibleUs)
                && ageUs > -PlausibleUs
                && ageUs < start.LeaseMs * 1000L
                && leadUs < 20 * PlausibleUs
                && leadUs > -(1L << 45)
                && start.Steps < (1L << 61) / periodQ;
        }

        /// <summary>The time of a step since the start.</summary>
        public long TimeUs(int step) => (step * periodQ) >> Bits;

        public long ToLocal(long hostUs) => model.ToLocal(hostUs);

        public void Skip(int steps)
        {
            Step += steps;
            DeadlineQ += steps * IncrementQ;
        }

        /// <summary>Takes the model in a clock message, if it is newer than the one in use and believable.</summary>
        public void Adopt(byte[] clock, long hostUs, long arrivedUs)
        {
            if (BitConverter.ToInt64(clock, Commands.ClockModelAt) <= model.HostUs)
            {
                return;
            }

            ClockModel newer = offered;
            newer.Read(clock, Commands.ClockModelAt);
            if (
                newer.IsUsable
                && Near(hostUs - newer.HostUs, PlausibleUs)
                && Near(arrivedUs - newer.LocalUs, PlausibleUs)
                && Near(arrivedUs - model.ToLocal(newer.HostUs), PlausibleUs)
            )
            {
                offered = model;
                model = newer;
            }
        }

        /// <summary>Sets the increment so that the deadlines close in on the model.</summary>
        public void Steer()
        {
            long slewQ = (TargetQ() - DeadlineQ) / slewSteps;
            NextSteer = Step + (slewSteps / 4);
            long mostQ = periodQ / MaxSlewShare;
            IncrementQ =
                periodQ
                + (periodQ / 1000 * model.SkewPpb / 1000000)
                + (
                    slewQ > mostQ ? mostQ
                    : slewQ < -mostQ ? -mostQ
                    : slewQ
                );
        }

        private static bool Near(long us, long bound) => us < bound && us > -bound;

        // Half a microsecond is added so that dropping the fraction rounds to the nearest.
        private long TargetQ()
        {
            long timeQ = Step * periodQ;
            return (model.ToLocal(startUs + (timeQ >> Bits)) << Bits) + (timeQ & ((1 << Bits) - 1)) + (1 << (Bits - 1));
        }
    }
}
