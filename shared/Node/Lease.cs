using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>How long a board may go on driving without further word from the host.</summary>
    internal sealed class Lease
    {
        public readonly long LengthUs;

        private readonly Pacer pacer;

        public Lease(StartCommand start, Pacer pacer, long nowUs)
        {
            this.pacer = pacer;
            LengthUs = start.LeaseMs * 1000L;
            EndUs = long.MinValue;
            Renew(start.SentUs, nowUs);
        }

        /// <summary>On the board's clock. The run ends here.</summary>
        public long EndUs { get; private set; }

        /// <summary>
        /// The lease counts from when the host sent the message, so one that is delayed or repeated adds nothing.
        /// </summary>
        public void Renew(long hostUs, long arrivedUs)
        {
            long sentUs = pacer.ToLocal(hostUs);
            long endUs = (sentUs < arrivedUs ? sentUs : arrivedUs) + LengthUs;
            EndUs = endUs > EndUs ? endUs : EndUs;
        }
    }
}
