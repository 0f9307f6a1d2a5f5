namespace Entrain.Rig
{
    /// <summary>
    /// Counts to radians, or to rad/s. The hardware counter can be off by 32767 for one reading, so impossible jumps
    /// are rejected.
    /// </summary>
    internal sealed class EncoderSensor : ISensor
    {
        private const int RejectionsBeforeFault = 3;
        private const int SlackCounts = 8;

        private readonly ICounter counter;
        private readonly float unitsPerCount;
        private readonly int maxCountsPerS;
        private readonly bool asSpeed;
        private readonly int shortestUs;
        private bool started;
        private long acceptedCount;
        private long acceptedUs;
        private float value;
        private int rejectedInARow;

        public EncoderSensor(SensorDesign design, IHardware hardware, int periodUs)
        {
            shortestUs = periodUs / 2;
            counter = hardware.OpenCounter(design.PinA, design.PinB);
            unitsPerCount = design.UnitsPerCount;
            maxCountsPerS = design.MaxCountsPerS;
            asSpeed = design.CountsSpeed;
        }

        public int Rejected { get; private set; }

        public float Read(long nowUs)
        {
            long count = counter.Read();
            long moved = count - acceptedCount;
            long elapsedUs = nowUs - acceptedUs;
            if (started && ((moved < 0 ? -moved : moved) - SlackCounts) * 1000000 > maxCountsPerS * elapsedUs)
            {
                Rejected++;
                return ++rejectedInARow < RejectionsBeforeFault ? value : float.NaN;
            }

            if (!asSpeed)
            {
                value = count * unitsPerCount;
            }
            else if (started)
            {
                // A step can follow a late one so closely that a single count would read as a great speed. Those counts
                // go to the next.
                if (elapsedUs <= shortestUs)
                {
                    return value;
                }

                value = moved * unitsPerCount * 1e6f / elapsedUs;
            }

            started = true;
            rejectedInARow = 0;
            acceptedCount = count;
            acceptedUs = nowUs;
            return value;
        }
    }
}
