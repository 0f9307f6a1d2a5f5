namespace Entrain.NanoStandIns
{
    /// <summary>
    /// A linear plant between the board's pins, which gives the controller a closed loop to work in. A drive's input is
    /// its bridge's share of the supply, less what friction takes.
    /// </summary>
    internal sealed class Rig
    {
        /// <summary>One past the chip's last pin, for a pin that a drive does not have.</summary>
        public const int NoPin = 40;

        public const int Pins = NoPin + 1;

        /// <summary>Each output's mean level, from 0 to 1.</summary>
        public readonly float[] Levels = new float[Pins];

        /// <summary>What the sensor on each pin reads.</summary>
        public readonly int[] Counts = new int[Pins];

        public int StepUs;

        /// <summary>The plant stands still until then.</summary>
        public long UpdatedUs;

        public Bridge[] Bridges;

        public int[] SensorPins;

        /// <summary>The states, then the inputs, then 1.</summary>
        public float[] Signals;

        /// <summary>From the signals: each state's increment in a step, and then each sensor's count.</summary>
        public float[][] Rows;

        private float[] increments;

        public void AdvanceTo(long nowUs)
        {
            int states = Rows.Length - SensorPins.Length;
            increments ??= new float[states];
            for (; UpdatedUs + StepUs <= nowUs; UpdatedUs += StepUs)
            {
                for (int input = 0; input < Bridges.Length; input++)
                {
                    Signals[states + input] = Bridges[input].Input(Levels);
                }

                for (int state = 0; state < states; state++)
                {
                    increments[state] = Sum(Rows[state]);
                }

                for (int state = 0; state < states; state++)
                {
                    Signals[state] += increments[state];
                }
            }

            for (int sensor = 0; sensor < SensorPins.Length; sensor++)
            {
                Counts[SensorPins[sensor]] = (int)Sum(Rows[states + sensor]);
            }
        }

        private float Sum(float[] row)
        {
            float sum = 0f;
            for (int i = 0; i < row.Length; i++)
            {
                sum += row[i] * Signals[i];
            }

            return sum;
        }
    }

    /// <summary>One drive's power stage.</summary>
    internal sealed class Bridge
    {
        /// <summary>Three of them.</summary>
        public int[] Pins;

        /// <summary>
        /// The share of the supply for each way to set the pins, with the first pin as the lowest bit.
        /// </summary>
        public float[] Shares;

        /// <summary>As a share of the supply.</summary>
        public float Friction;

        public float Input(float[] levels)
        {
            float first = levels[Pins[0]];
            float second = levels[Pins[1]];
            float share = Mix(
                Mix(Mix(Shares[0], Shares[1], first), Mix(Shares[2], Shares[3], first), second),
                Mix(Mix(Shares[4], Shares[5], first), Mix(Shares[6], Shares[7], first), second),
                levels[Pins[2]]
            );
            return Friction < share ? share - Friction
                : share < -Friction ? share + Friction
                : 0f;
        }

        private static float Mix(float low, float high, float level) => low + ((high - low) * level);
    }
}
