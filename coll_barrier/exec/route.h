/* The choice between the component and the layer, which is made before the program starts. */
#ifndef CB_EXEC_ROUTE_H
#define CB_EXEC_ROUTE_H

typedef enum { CB_NO_ROUTE, CB_BY_COMPONENT, CB_BY_LAYER } cb_route;

/* Chooses by LOCKSTEP_VIA and by what fits, and sets the environment for that route alone. With
 * CB_NO_ROUTE it has printed the cause. */
cb_route cb_set_up_route(void);

#endif
