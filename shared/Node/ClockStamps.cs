using System;
using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>
    /// The readings from which the host fits the board's clock. They ride on states, and go alone as an echo only while
    /// the host asks for more than the states carry.
    /// </summary>
    internal sealed class ClockStamps
    {
        /// <summary>
        /// The quickest clock message is repeated for this long, which carries it through lost states.
        /// </summary>
        private const long PingLifeUs = 1000000;

        private readonly Board board;
        private readonly byte[] state;
        private readonly byte[] echo;
        private readonly long slotUs;
        private long pingDelayUs;
        private long pingArrivedUs = long.MinValue;
        private bool pingWasSent = true;

        /// <summary>0 while the host asks for no echoes.</summary>
        private int slotsPerEcho;

        private int silentSlots;

        /// <param name="state">The agent's state message, which is reused.</param>
        public ClockStamps(NodeDesign design, Board board, byte[] state)
        {
            this.board = board;
            this.state = state;
            echo = Wire.Create(MessageKind.Echo, Wire.RunOf(state), Commands.EchoSize);
            slotUs = 1 + ((design.Network.ExchangeStepsQ >> 8) * design.PeriodUs >> (NodeDesign.FractionBits - 8));
        }

        public void NotePing(long hostUs, long arrivedUs, int stampsPerS)
        {
            slotsPerEcho = stampsPerS == 0 ? 0 : 1 + (int)(900000 / (stampsPerS * slotUs));
            if (arrivedUs - hostUs <= pingDelayUs || (pingWasSent && arrivedUs - PingLifeUs > pingArrivedUs))
            {
                pingWasSent = false;
                pingDelayUs = arrivedUs - hostUs;
                pingArrivedUs = arrivedUs;
                Wire.PutLong(state, StateMessage.PingHostUsAt, hostUs);
                Wire.PutLong(state, StateMessage.PingLocalUsAt, arrivedUs);
            }
        }

        /// <summary>Call just before the state is published.</summary>
        public void StampState()
        {
            silentSlots = 0;
            pingWasSent = true;
            Wire.PutLong(state, StateMessage.SentUsAt, board.Clock.NowUs);
        }

        /// <summary>Call in each slot in which no state is sent.</summary>
        public void EchoIfAsked()
        {
            if (slotsPerEcho != 0 && ++silentSlots >= slotsPerEcho)
            {
                silentSlots = 0;
                pingWasSent = true;
                Array.Copy(state, StateMessage.PingHostUsAt, echo, Commands.HostUsAt, 16);
                Wire.PutLong(echo, Commands.EchoSentUsAt, board.Clock.NowUs);
                board.Link.Publish(board.DataTopic, echo, echo.Length, false);
            }
        }
    }
}
