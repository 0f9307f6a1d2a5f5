namespace Entrain.Firmware.Network
{
    /// <summary>
    /// Arrays for telemetry, which M2Mqtt wants of the exact length. Most batches have the same, so one array is kept.
    /// M2Mqtt never says when it is done with it; should its socket have been blocked all the while, the next batch is
    /// sent twice in place of the last, which the host counts as a gap.
    /// </summary>
    internal sealed class SpareArray
    {
        private const int InUseUs = 400000;

        private byte[] spare = new byte[0];
        private long takenUs;
        private int lastLength;

        public byte[] Take(int length, long nowUs)
        {
            bool isUsual = length == spare.Length || length == lastLength;
            lastLength = length;
            if (!isUsual)
            {
                return new byte[length];
            }

            spare = length == spare.Length && nowUs - takenUs > InUseUs ? spare : new byte[length];
            takenUs = nowUs;
            return spare;
        }
    }
}
