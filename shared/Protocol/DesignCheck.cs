using Entrain.Control;
using Entrain.Rig;

namespace Entrain.Protocol
{
    /// <summary>What a decoded design must satisfy so that no step can throw, hang or index outside a table.</summary>
    internal static class DesignCheck
    {
        private const long MinPeriodQ = 10L << NodeDesign.FractionBits;
        private const long MaxPeriodQ = 1000000000L << NodeDesign.FractionBits;
        private const float Largest = ControllerDesign.Unlimited;

        /// <returns>Null when there is none.</returns>
        public static string Problem(NodeDesign d)
        {
            if (
                (d.Controller.Leader == null ? d.AgentId < 1 : d.AgentId != 0)
                || d.PeriodQ < MinPeriodQ
                || d.PeriodQ > MaxPeriodQ
                || d.SampleEvery < 1
                || d.BatchSteps < 1
            )
            {
                return "the id, the period or the telemetry rate is out of range";
            }

            if (d.Controller.Leader != null && !LeaderSection.IsBounded(d))
            {
                return "the leader is out of range";
            }

            return Problem(d.Controller, d.PeriodS) ?? Problem(d.Network) ?? Problem(d.Rig) ?? Problem(d.Guards);
        }

        private static string Problem(ControllerDesign d, float periodS)
        {
            if (d.States < 1 || d.Inputs < 1 || d.Outputs < 1 || d.ExoStates < 1)
            {
                return "a dimension is zero";
            }

            if (
                !(
                    All(d.ObserverA, -Largest, Largest)
                    && All(d.ObserverB, -Largest, Largest)
                    && All(d.ObserverL, -Largest, Largest)
                    && All(d.Q, -Largest, Largest)
                    && All(d.BaseGain, -Largest, Largest)
                    && All(d.S0, -StateMessage.Bound, StateMessage.Bound)
                    && All(d.W0, -StateMessage.Bound, StateMessage.Bound)
                )
            )
            {
                return "a coefficient is not finite";
            }

            if (
                !(
                    Ranges(d.InputMin, d.InputMax)
                    && All(d.OutputScale, 0f, Largest)
                    && All(d.ConstantUnwind, -Largest, Largest)
                )
            )
            {
                return "the input limits or the anti-windup are out of range";
            }

            if (
                !In(d.FrictionV, 0f, 1e6f)
                || (0f < d.FrictionV && !(In(d.FrictionSpeed, 1e-9f, 1e9f) && d.Inputs == 1 && d.Outputs == 1))
            )
            {
                return "the friction feed-forward is out of range";
            }

            foreach (ToneDesign tone in d.Tones)
            {
                float highest = 8f / periodS;
                if (
                    !(
                        In(tone.RootLow, 0f, tone.BandLow)
                        && In(tone.BandHigh, tone.BandLow, tone.RootHigh)
                        && tone.RootHigh < highest
                        && FloatMath.Within(tone.Beta0, StateMessage.Bound)
                        && All(tone.DetourCentres, -Largest, Largest)
                        && All(tone.DetourRadii, 0f, highest)
                        && tone.Knots.Length > 0
                        && Rising(tone.Knots)
                        && All(tone.Gains, -Largest, Largest)
                        && All(tone.Unwind, -Largest, Largest)
                    )
                )
                {
                    return "a tone's band, detours or table is out of range";
                }
            }

            if (d.Easing != null && !EasingSection.IsBounded(d))
            {
                return "the easing is out of range";
            }

            return d.Excitation == null || IsBounded(d.Excitation, d) ? null : "the excitation is out of range";
        }

        private static bool IsBounded(ExcitationDesign d, ControllerDesign controller)
        {
            bool good =
                controller.Inputs == 1
                && controller.Outputs == 1
                && All(controller.InputMin, -1e6f, 0f)
                && All(controller.InputMax, 0f, 1e6f)
                && d.RestSteps > 0
                && d.RampSteps > 0
                && In(d.Noticeable, 1e-30f, Largest)
                && All(d.Levels, -1f, 1f)
                && Ranges(new[] { d.TurnLow, d.EaseLow }, new[] { d.TurnHigh, d.EaseHigh });
            foreach (int hold in d.Holds)
            {
                good &= hold > 0;
            }

            return good;
        }

        private static string Problem(NetworkDesign d)
        {
            bool good =
                d.ExchangeStepsQ >= 1L << NodeDesign.FractionBits
                && d.ExchangeStepsQ <= 1L << (24 + NodeDesign.FractionBits)
                && d.DwellUs > 0
                && d.GraphCount > 0
                && (d.EndsUs == null || d.EndsUs.Length == d.GraphCount)
                && All(d.Mix, 0f, 1f);
            for (int i = 0; d.EndsUs != null && i < d.EndsUs.Length; i++)
            {
                good &= d.EndsUs[i] > (i == 0 ? 0 : d.EndsUs[i - 1]);
            }

            for (int i = 0; i < d.Neighbours.Length; i++)
            {
                good &= d.Neighbours[i] > (i == 0 ? -1 : d.Neighbours[i - 1]);
            }

            return good ? null : "the graphs, their weights or the exchange rate are out of range";
        }

        private static string Problem(RigDesign d)
        {
            bool[] used = new bool[Esp32Chip.PinCount];
            bool pins = Claim(used, d.HeartbeatPin, false) && Claim(used, d.StopPin, false);
            foreach (DriveDesign drive in d.Drives)
            {
                bool real = !drive.IsIdeal;
                if (real && !(drive.PwmHz > 0 && In(drive.SupplyV, 1e-6f, 1e6f)))
                {
                    return "a drive's frequency or supply is out of range";
                }

                pins =
                    pins
                    && Claim(used, drive.PwmPin, real)
                    && Claim(used, drive.ForwardPin, drive.NeedsForwardPin)
                    && Claim(used, drive.ReversePin, drive.NeedsReversePin);
            }

            foreach (SensorDesign sensor in d.Sensors)
            {
                bool encoder = sensor.IsEncoder;
                if (
                    !(
                        In(sensor.UnitsPerCount, -Largest, Largest)
                        && In(sensor.ZeroCount, -Largest, Largest)
                        && (!encoder || sensor.MaxCountsPerS > 0)
                        && sensor.CurveCounts.Length != 1
                        && Rising(sensor.CurveCounts)
                        && All(sensor.CurveUnits, -Largest, Largest)
                    )
                )
                {
                    return "a sensor's scale is out of range";
                }

                pins = pins && Claim(used, sensor.PinA, !sensor.IsIdeal) && Claim(used, sensor.PinB, encoder);
            }

            return pins ? null : "a pin is missing or used twice";
        }

        private static string Problem(GuardDesign d) =>
            Ranges(d.OutputMin, d.OutputMax)
            && d.MaxLateUs > 0
            && d.StallMs >= 0
            && d.RunawayMs >= 0
            && In(d.MotorGain, -1e9f, 1e9f)
            && In(d.MotorTauS, 0f, 1e6f)
            && In(d.MotorFrictionV, 0f, 1e6f)
                ? null
                : "a safety limit is out of range";

        private static bool Claim(bool[] used, int pin, bool needed)
        {
            if (pin == RigDesign.NoPin)
            {
                return !needed;
            }

            bool free = !used[pin];
            used[pin] = true;
            return free;
        }

        // Infinities compare equal on nanoCLR whatever their sign, so they are ruled out first.
        private static bool In(float x, float low, float high) => FloatMath.IsFinite(x) && low <= x && x <= high;

        public static bool All(float[] values, float low, float high)
        {
            foreach (float value in values)
            {
                if (!In(value, low, high))
                {
                    return false;
                }
            }

            return true;
        }

        private static bool Rising(float[] values)
        {
            for (int i = 1; i < values.Length; i++)
            {
                if (!(values[i - 1] < values[i]))
                {
                    return false;
                }
            }

            return All(values, -Largest, Largest);
        }

        private static bool Ranges(float[] low, float[] high)
        {
            for (int i = 0; i < low.Length; i++)
            {
                if (!(low[i] < high[i]))
                {
                    return false;
                }
            }

            return All(low, -Largest, Largest) && All(high, -Largest, Largest);
        }
    }
}
